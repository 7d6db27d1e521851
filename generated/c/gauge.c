/* Written by ffsym. Do not edit: change the derivation and run `ffsym generate`. */
/* The gauge potential 𝒜 of the pair: H₀ + λ̇𝒜 is transitionless. */
#include "ffsym.h"

#include <math.h>

static double square(double x) { return x * x; }

/* 30 operations */
ffsym_status ffsym_gauge_coefficients(double lam, double gamma, double out[4])
{
    if (!(isfinite(lam) && isfinite(gamma)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    const double s1 = square(gamma);
    const double s4 = lam - s1 + 1.0;
    if (!(s4 > 0.0))
        return FFSYM_PAIR_IS_UNSTABLE;
    const double s0 = square(lam);
    const double s3 = s0 + 4.0 * s1;
    if (!(s3 > 0.0))
        return FFSYM_GAP_CLOSES;
    const double s5 = 1.0 / (4.0 * s3 * s4);
    const double s2 = 2.0 * s1;
    const double a1 = -s5 * (-lam * s1 + s0 + s2);
    const double s6 = gamma * s5;
    const double a2 = s6 * (5.0 * lam - 6.0 * s1 + 4.0);
    const double a3 = -s6 * (3.0 * lam - s2 + 4.0);
    const double a4 = -s1 * s5 * (lam + 2.0);
    if (!(isfinite(a1) && isfinite(a2) && isfinite(a3) && isfinite(a4)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = a1;
    out[1] = a2;
    out[2] = a3;
    out[3] = a4;
    return FFSYM_OK;
}
