/* Written by ffsym. Do not edit: change the derivation and run `ffsym generate`. */
/* The normal modes of the pair, and transitions between them. */
#include "ffsym.h"

#include <math.h>

static double square(double x) { return x * x; }

/* 18 operations */
ffsym_status ffsym_spectrum_frequencies(double lam, double gamma, double omega_b, double out[2])
{
    if (!(isfinite(lam) && isfinite(gamma) && isfinite(omega_b)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    const double s1 = square(gamma);
    if (!(lam - s1 + 1.0 > 0.0))
        return FFSYM_PAIR_IS_UNSTABLE;
    if (!(omega_b > 0.0))
        return FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0;
    const double s0 = square(omega_b);
    const double s3 = lam / 2.0 + 1.0;
    const double s2 = sqrt(square(lam) / 4.0 + s1);
    const double omega_minus2 = s0 * (-s2 + s3);
    const double omega_plus2 = s0 * (s2 + s3);
    const double lower = sqrt(omega_minus2);
    const double upper = sqrt(omega_plus2);
    if (!(isfinite(lower) && isfinite(upper)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = lower;
    out[1] = upper;
    return FFSYM_OK;
}

/* 6 operations */
ffsym_status ffsym_spectrum_landau_zener(double speed, double gamma, double omega_b, double out[1])
{
    if (!(isfinite(speed) && isfinite(gamma) && isfinite(omega_b)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(speed > 0.0))
        return FFSYM_SPEED_MUST_BE_GREATER_THAN_0;
    if (!(omega_b > 0.0))
        return FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0;
    const double probability = exp(-3.141592653589793 * square(gamma) * omega_b / speed);
    if (!(isfinite(probability)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = probability;
    return FFSYM_OK;
}
