/* Written by ffsym. Do not edit: change the derivation and run `ffsym generate`. */
/* A classical phonon bath, and the heat engine between two of them. */
#include "ffsym.h"

#include <math.h>

static double square(double x) { return x * x; }
static double smaller(double a, double b) { return isnan(a) || a < b ? a : b; }

/* 11 operations */
ffsym_status ffsym_engine_chain_frequency2(
    double k, double N, double omega_b, double bath_gamma, double out[1]
)
{
    if (!(isfinite(k) && isfinite(N) && isfinite(omega_b) && isfinite(bath_gamma)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(omega_b > 0.0))
        return FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0;
    if (!(bath_gamma + 1e-300 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE;
    const double s0 = 2.0 * bath_gamma;
    if (!(1.0 - s0 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5;
    const double chain_frequency2 = square(omega_b) * (-s0 * cos(3.141592653589793 * k / (N + 1.0))
        + 1.0);
    if (!(isfinite(chain_frequency2)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = chain_frequency2;
    return FFSYM_OK;
}

/* 8 operations */
ffsym_status ffsym_engine_band(double omega_b, double bath_gamma, double out[2])
{
    if (!(isfinite(omega_b) && isfinite(bath_gamma)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(omega_b > 0.0))
        return FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0;
    if (!(bath_gamma + 1e-300 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE;
    const double s0 = 2.0 * bath_gamma;
    const double s1 = 1.0 - s0;
    if (!(s1 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5;
    const double band_bottom = omega_b * sqrt(s1);
    const double band_top = omega_b * sqrt(s0 + 1.0);
    if (!(isfinite(band_bottom) && isfinite(band_top)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = band_bottom;
    out[1] = band_top;
    return FFSYM_OK;
}

/* 20 operations */
ffsym_status ffsym_engine_correlations(
    double temperature, double omega_b, double bath_gamma, double out[2]
)
{
    if (!(isfinite(temperature) && isfinite(omega_b) && isfinite(bath_gamma)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(temperature + 1e-300 > 0.0))
        return FFSYM_TEMPERATURE_MUST_NOT_BE_NEGATIVE;
    if (!(omega_b > 0.0))
        return FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0;
    if (!(bath_gamma + 1e-300 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE;
    const double s2 = 2.0 * bath_gamma;
    if (!(1.0 - s2 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5;
    const double s0 = sqrt(1.0 - 4.0 * square(bath_gamma));
    const double s1 = 1.0 / s0;
    const double neighbour_correlation = s1 * s2 * temperature / (square(omega_b) * (s0 + 1.0));
    const double bath_occupation = temperature * (s1 + 1.0) / (2.0 * omega_b);
    if (!(isfinite(neighbour_correlation) && isfinite(bath_occupation)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = neighbour_correlation;
    out[1] = bath_occupation;
    return FFSYM_OK;
}

/* 7 operations */
ffsym_status ffsym_engine_speed_bound(
    double start, double stop, double omega_b, double bath_gamma, double out[1]
)
{
    if (!(isfinite(start) && isfinite(stop) && isfinite(omega_b) && isfinite(bath_gamma)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(omega_b > 0.0))
        return FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0;
    if (!(bath_gamma + 1e-300 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE;
    const double s0 = 2.0 * bath_gamma;
    if (!(1.0 - s0 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5;
    const double speed_bound = omega_b * s0 * fabs(start - stop);
    if (!(isfinite(speed_bound)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = speed_bound;
    return FFSYM_OK;
}

/* 20 operations */
ffsym_status ffsym_engine_slow_heats(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[2]
)
{
    if (!(isfinite(omega_cold) && isfinite(omega_hot) && isfinite(temperature_cold) &&
          isfinite(temperature_hot) && isfinite(bath_gamma)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(omega_cold > 0.0))
        return FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0;
    if (!(-omega_cold + omega_hot > 0.0))
        return FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD;
    if (!(temperature_cold + 1e-300 > 0.0))
        return FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE;
    if (!(-temperature_cold + temperature_hot > 0.0))
        return FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD;
    if (!(bath_gamma + 1e-300 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE;
    const double s1 = 2.0 * bath_gamma;
    const double s2 = 1.0 - s1;
    if (!(s2 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5;
    const double s0 = temperature_hot / omega_hot - temperature_cold / omega_cold;
    const double s3 = log(sqrt(s1 + 1.0) / sqrt(s2));
    const double slow_heat_cold = omega_cold * s0 + s3 * temperature_cold;
    const double slow_heat_hot = omega_hot * s0 + s3 * temperature_hot;
    if (!(isfinite(slow_heat_cold) && isfinite(slow_heat_hot)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = slow_heat_cold;
    out[1] = slow_heat_hot;
    return FFSYM_OK;
}

/* 24 operations */
ffsym_status ffsym_engine_slow_efficiency(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[1]
)
{
    if (!(isfinite(omega_cold) && isfinite(omega_hot) && isfinite(temperature_cold) &&
          isfinite(temperature_hot) && isfinite(bath_gamma)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(omega_cold > 0.0))
        return FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0;
    if (!(-omega_cold + omega_hot > 0.0))
        return FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD;
    if (!(temperature_cold + 1e-300 > 0.0))
        return FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE;
    if (!(-temperature_cold + temperature_hot > 0.0))
        return FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD;
    if (!(bath_gamma + 1e-300 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE;
    const double s1 = 2.0 * bath_gamma;
    const double s2 = 1.0 - s1;
    if (!(s2 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5;
    const double s0 = temperature_hot / omega_hot - temperature_cold / omega_cold;
    const double s3 = log(sqrt(s1 + 1.0) / sqrt(s2));
    const double slow_heat_cold = omega_cold * s0 + s3 * temperature_cold;
    const double slow_heat_hot = omega_hot * s0 + s3 * temperature_hot;
    if (!(smaller(slow_heat_hot, -slow_heat_cold + slow_heat_hot) > 0.0))
        return FFSYM_ENGINE_HAS_BROKEN_DOWN;
    const double slow_efficiency = -slow_heat_cold / slow_heat_hot + 1.0;
    if (!(isfinite(slow_efficiency)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = slow_efficiency;
    return FFSYM_OK;
}

/* 28 operations */
ffsym_status ffsym_engine_fast_heats(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[2]
)
{
    if (!(isfinite(omega_cold) && isfinite(omega_hot) && isfinite(temperature_cold) &&
          isfinite(temperature_hot) && isfinite(bath_gamma)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(omega_cold > 0.0))
        return FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0;
    if (!(-omega_cold + omega_hot > 0.0))
        return FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD;
    if (!(temperature_cold + 1e-300 > 0.0))
        return FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE;
    if (!(-temperature_cold + temperature_hot > 0.0))
        return FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD;
    if (!(bath_gamma + 1e-300 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE;
    if (!(1.0 - 2.0 * bath_gamma > 0.0))
        return FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5;
    const double s0 = 4.0 * square(bath_gamma);
    const double s1 = sqrt(1.0 - s0);
    const double s2 = 1.0 / s1;
    const double occupation_gain = s2 / 2.0 + 1.0 / 2.0;
    const double s3 = occupation_gain * (temperature_hot / omega_hot - temperature_cold /
        omega_cold);
    const double swap_loss = s0 * s2 / (s1 + 1.0);
    const double fast_heat_cold = omega_cold * s3 + swap_loss * temperature_cold;
    const double fast_heat_hot = omega_hot * s3 - swap_loss * temperature_hot;
    if (!(isfinite(fast_heat_cold) && isfinite(fast_heat_hot)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = fast_heat_cold;
    out[1] = fast_heat_hot;
    return FFSYM_OK;
}

/* 32 operations */
ffsym_status ffsym_engine_fast_efficiency(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[1]
)
{
    if (!(isfinite(omega_cold) && isfinite(omega_hot) && isfinite(temperature_cold) &&
          isfinite(temperature_hot) && isfinite(bath_gamma)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(omega_cold > 0.0))
        return FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0;
    if (!(-omega_cold + omega_hot > 0.0))
        return FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD;
    if (!(temperature_cold + 1e-300 > 0.0))
        return FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE;
    if (!(-temperature_cold + temperature_hot > 0.0))
        return FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD;
    if (!(bath_gamma + 1e-300 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE;
    if (!(1.0 - 2.0 * bath_gamma > 0.0))
        return FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5;
    const double s0 = 4.0 * square(bath_gamma);
    const double s1 = sqrt(1.0 - s0);
    const double s2 = 1.0 / s1;
    const double occupation_gain = s2 / 2.0 + 1.0 / 2.0;
    const double s3 = occupation_gain * (temperature_hot / omega_hot - temperature_cold /
        omega_cold);
    const double swap_loss = s0 * s2 / (s1 + 1.0);
    const double fast_heat_cold = omega_cold * s3 + swap_loss * temperature_cold;
    const double fast_heat_hot = omega_hot * s3 - swap_loss * temperature_hot;
    if (!(smaller(fast_heat_hot, -fast_heat_cold + fast_heat_hot) > 0.0))
        return FFSYM_ENGINE_HAS_BROKEN_DOWN;
    const double fast_efficiency = -fast_heat_cold / fast_heat_hot + 1.0;
    if (!(isfinite(fast_efficiency)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = fast_efficiency;
    return FFSYM_OK;
}

/* 45 operations */
ffsym_status ffsym_engine_carnot_gap(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[1]
)
{
    if (!(isfinite(omega_cold) && isfinite(omega_hot) && isfinite(temperature_cold) &&
          isfinite(temperature_hot) && isfinite(bath_gamma)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(omega_cold > 0.0))
        return FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0;
    if (!(-omega_cold + omega_hot > 0.0))
        return FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD;
    if (!(temperature_cold + 1e-300 > 0.0))
        return FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE;
    if (!(-temperature_cold + temperature_hot > 0.0))
        return FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD;
    if (!(bath_gamma + 1e-300 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE;
    if (!(1.0 - 2.0 * bath_gamma > 0.0))
        return FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5;
    const double s4 = 1.0 / omega_hot;
    const double s0 = 4.0 * square(bath_gamma);
    const double s1 = sqrt(1.0 - s0);
    const double s2 = 1.0 / s1;
    const double occupation_gain = s2 / 2.0 + 1.0 / 2.0;
    const double swap_loss = s0 * s2 / (s1 + 1.0);
    const double s3 = temperature_cold / omega_cold;
    const double s5 = occupation_gain * (-s3 + s4 * temperature_hot);
    const double fast_heat_hot = omega_hot * s5 - swap_loss * temperature_hot;
    const double fast_heat_cold = omega_cold * s5 + swap_loss * temperature_cold;
    if (!(smaller(fast_heat_hot, -fast_heat_cold + fast_heat_hot) > 0.0))
        return FFSYM_ENGINE_HAS_BROKEN_DOWN;
    const double r = omega_hot * s3 / temperature_hot;
    const double carnot_gap = omega_cold * s4 * (occupation_gain * square(1.0 - r) + 2.0 * r *
        swap_loss) / (-occupation_gain * r + occupation_gain - swap_loss);
    if (!(isfinite(carnot_gap)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = carnot_gap;
    return FFSYM_OK;
}

/* 33 operations */
ffsym_status ffsym_engine_ratios(
    double omega_cold, double omega_hot, double bath_gamma, double out[2]
)
{
    if (!(isfinite(omega_cold) && isfinite(omega_hot) && isfinite(bath_gamma)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(omega_cold > 0.0))
        return FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0;
    if (!(-omega_cold + omega_hot > 0.0))
        return FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD;
    if (!(bath_gamma + 1e-300 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE;
    if (!(1.0 - 2.0 * bath_gamma > 0.0))
        return FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5;
    const double s0 = 4.0 * square(bath_gamma);
    const double s1 = sqrt(1.0 - s0);
    const double s2 = 1.0 / s1;
    const double occupation_gain = s2 / 2.0 + 1.0 / 2.0;
    const double s3 = occupation_gain * omega_hot;
    const double swap_loss = s0 * s2 / (s1 + 1.0);
    const double r0 = (occupation_gain * omega_cold + omega_hot * swap_loss - s3) / (occupation_gain
        * omega_cold - omega_cold * swap_loss - s3);
    const double r_min = (occupation_gain - swap_loss - sqrt(swap_loss * (2.0 * occupation_gain -
        swap_loss))) / occupation_gain;
    if (!(isfinite(r0) && isfinite(r_min)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = r0;
    out[1] = r_min;
    return FFSYM_OK;
}

/* 15 operations */
ffsym_status ffsym_engine_slow_heats_leading(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[2]
)
{
    if (!(isfinite(omega_cold) && isfinite(omega_hot) && isfinite(temperature_cold) &&
          isfinite(temperature_hot) && isfinite(bath_gamma)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(omega_cold > 0.0))
        return FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0;
    if (!(-omega_cold + omega_hot > 0.0))
        return FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD;
    if (!(temperature_cold + 1e-300 > 0.0))
        return FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE;
    if (!(-temperature_cold + temperature_hot > 0.0))
        return FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD;
    if (!(bath_gamma + 1e-300 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE;
    const double s0 = 2.0 * bath_gamma;
    if (!(1.0 - s0 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5;
    const double s1 = temperature_hot / omega_hot - temperature_cold / omega_cold;
    const double slow_heat_cold_leading = omega_cold * s1 + s0 * temperature_cold;
    const double slow_heat_hot_leading = omega_hot * s1 + s0 * temperature_hot;
    if (!(isfinite(slow_heat_cold_leading) && isfinite(slow_heat_hot_leading)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = slow_heat_cold_leading;
    out[1] = slow_heat_hot_leading;
    return FFSYM_OK;
}

/* 31 operations */
ffsym_status ffsym_engine_slow_efficiency_leading(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[1]
)
{
    if (!(isfinite(omega_cold) && isfinite(omega_hot) && isfinite(temperature_cold) &&
          isfinite(temperature_hot) && isfinite(bath_gamma)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(omega_cold > 0.0))
        return FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0;
    if (!(-omega_cold + omega_hot > 0.0))
        return FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD;
    if (!(temperature_cold + 1e-300 > 0.0))
        return FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE;
    if (!(-temperature_cold + temperature_hot > 0.0))
        return FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD;
    if (!(bath_gamma + 1e-300 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE;
    const double s3 = 2.0 * bath_gamma;
    if (!(1.0 - s3 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5;
    const double s2 = 1.0 / omega_hot;
    const double s1 = 1.0 / omega_cold;
    const double s4 = -s1 * temperature_cold + s2 * temperature_hot;
    const double slow_heat_hot_leading = omega_hot * s4 + s3 * temperature_hot;
    const double slow_heat_cold_leading = omega_cold * s4 + s3 * temperature_cold;
    if (!(smaller(slow_heat_hot_leading, -slow_heat_cold_leading + slow_heat_hot_leading) > 0.0))
        return FFSYM_ENGINE_HAS_BROKEN_DOWN;
    const double s0 = temperature_cold / temperature_hot;
    const double carnot_efficiency = 1.0 - s0;
    const double r = omega_hot * s0 * s1;
    const double slow_efficiency_leading = carnot_efficiency + omega_cold * s2 * square(1.0 - r) /
        (r - s3 - 1.0);
    if (!(isfinite(slow_efficiency_leading)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = slow_efficiency_leading;
    return FFSYM_OK;
}

/* 20 operations */
ffsym_status ffsym_engine_fast_heats_leading(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[2]
)
{
    if (!(isfinite(omega_cold) && isfinite(omega_hot) && isfinite(temperature_cold) &&
          isfinite(temperature_hot) && isfinite(bath_gamma)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(omega_cold > 0.0))
        return FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0;
    if (!(-omega_cold + omega_hot > 0.0))
        return FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD;
    if (!(temperature_cold + 1e-300 > 0.0))
        return FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE;
    if (!(-temperature_cold + temperature_hot > 0.0))
        return FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD;
    if (!(bath_gamma + 1e-300 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE;
    if (!(1.0 - 2.0 * bath_gamma > 0.0))
        return FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5;
    const double s0 = square(bath_gamma);
    const double s1 = 2.0 * s0;
    const double s2 = s0 + 1.0;
    const double s3 = temperature_hot / omega_hot - temperature_cold / omega_cold;
    const double fast_heat_cold_leading = omega_cold * s2 * s3 + s1 * temperature_cold;
    const double fast_heat_hot_leading = omega_hot * s2 * s3 - s1 * temperature_hot;
    if (!(isfinite(fast_heat_cold_leading) && isfinite(fast_heat_hot_leading)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = fast_heat_cold_leading;
    out[1] = fast_heat_hot_leading;
    return FFSYM_OK;
}

/* 35 operations */
ffsym_status ffsym_engine_fast_efficiency_leading(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[1]
)
{
    if (!(isfinite(omega_cold) && isfinite(omega_hot) && isfinite(temperature_cold) &&
          isfinite(temperature_hot) && isfinite(bath_gamma)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(omega_cold > 0.0))
        return FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0;
    if (!(-omega_cold + omega_hot > 0.0))
        return FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD;
    if (!(temperature_cold + 1e-300 > 0.0))
        return FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE;
    if (!(-temperature_cold + temperature_hot > 0.0))
        return FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD;
    if (!(bath_gamma + 1e-300 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE;
    if (!(1.0 - 2.0 * bath_gamma > 0.0))
        return FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5;
    const double s1 = 1.0 / omega_hot;
    const double s0 = temperature_cold / omega_cold;
    const double s2 = square(bath_gamma);
    const double s4 = s2 + 1.0;
    const double s5 = 2.0 * s2;
    const double s6 = -s0 + s1 * temperature_hot;
    const double fast_heat_hot_leading = omega_hot * s4 * s6 - s5 * temperature_hot;
    const double fast_heat_cold_leading = omega_cold * s4 * s6 + s5 * temperature_cold;
    if (!(smaller(fast_heat_hot_leading, -fast_heat_cold_leading + fast_heat_hot_leading) > 0.0))
        return FFSYM_ENGINE_HAS_BROKEN_DOWN;
    const double r = omega_hot * s0 / temperature_hot;
    const double s3 = r * s2;
    const double fast_efficiency_leading = omega_cold * s1 * (-r + s3 + s4) / (r + s2 + s3 - 1.0) +
        1.0;
    if (!(isfinite(fast_efficiency_leading)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = fast_efficiency_leading;
    return FFSYM_OK;
}

/* 37 operations */
ffsym_status ffsym_engine_carnot_gap_leading(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[1]
)
{
    if (!(isfinite(omega_cold) && isfinite(omega_hot) && isfinite(temperature_cold) &&
          isfinite(temperature_hot) && isfinite(bath_gamma)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(omega_cold > 0.0))
        return FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0;
    if (!(-omega_cold + omega_hot > 0.0))
        return FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD;
    if (!(temperature_cold + 1e-300 > 0.0))
        return FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE;
    if (!(-temperature_cold + temperature_hot > 0.0))
        return FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD;
    if (!(bath_gamma + 1e-300 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE;
    if (!(1.0 - 2.0 * bath_gamma > 0.0))
        return FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5;
    const double s1 = 1.0 / omega_hot;
    const double s0 = temperature_cold / omega_cold;
    const double s3 = square(bath_gamma);
    const double s4 = 2.0 * s3;
    const double s5 = s3 + 1.0;
    const double s6 = -s0 + s1 * temperature_hot;
    const double fast_heat_hot_leading = omega_hot * s5 * s6 - s4 * temperature_hot;
    const double fast_heat_cold_leading = omega_cold * s5 * s6 + s4 * temperature_cold;
    if (!(smaller(fast_heat_hot_leading, -fast_heat_cold_leading + fast_heat_hot_leading) > 0.0))
        return FFSYM_ENGINE_HAS_BROKEN_DOWN;
    const double r = omega_hot * s0 / temperature_hot;
    const double s2 = r - 1.0;
    const double carnot_gap_leading = omega_cold * s1 * (square(s2) + s3 * square(r + 1.0)) / (-r *
        s3 - s2 - s3);
    if (!(isfinite(carnot_gap_leading)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = carnot_gap_leading;
    return FFSYM_OK;
}

/* 15 operations */
ffsym_status ffsym_engine_ratios_leading(
    double omega_cold, double omega_hot, double bath_gamma, double out[2]
)
{
    if (!(isfinite(omega_cold) && isfinite(omega_hot) && isfinite(bath_gamma)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(omega_cold > 0.0))
        return FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0;
    const double s1 = omega_cold - omega_hot;
    if (!(-s1 > 0.0))
        return FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD;
    if (!(bath_gamma + 1e-300 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE;
    const double s2 = 2.0 * bath_gamma - 1.0;
    if (!(-s2 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5;
    const double s0 = square(bath_gamma);
    const double r0_leading = 2.0 * s0 * (omega_cold + omega_hot) / s1 + 1.0;
    const double r_min_leading = (-s0 - s2) / (s0 + 1.0);
    if (!(isfinite(r0_leading) && isfinite(r_min_leading)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = r0_leading;
    out[1] = r_min_leading;
    return FFSYM_OK;
}

/* 30 operations */
ffsym_status ffsym_engine_fast_power(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double period, double out[1]
)
{
    if (!(isfinite(omega_cold) && isfinite(omega_hot) && isfinite(temperature_cold) &&
          isfinite(temperature_hot) && isfinite(bath_gamma) && isfinite(period)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(omega_cold > 0.0))
        return FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0;
    if (!(-omega_cold + omega_hot > 0.0))
        return FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD;
    if (!(temperature_cold + 1e-300 > 0.0))
        return FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE;
    if (!(-temperature_cold + temperature_hot > 0.0))
        return FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD;
    if (!(bath_gamma + 1e-300 > 0.0))
        return FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE;
    if (!(1.0 - 2.0 * bath_gamma > 0.0))
        return FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5;
    if (!(period > 0.0))
        return FFSYM_PERIOD_MUST_BE_GREATER_THAN_0;
    const double s0 = 4.0 * square(bath_gamma);
    const double s1 = sqrt(1.0 - s0);
    const double s2 = 1.0 / s1;
    const double occupation_gain = s2 / 2.0 + 1.0 / 2.0;
    const double s3 = occupation_gain * (temperature_hot / omega_hot - temperature_cold /
        omega_cold);
    const double swap_loss = s0 * s2 / (s1 + 1.0);
    const double fast_heat_hot = omega_hot * s3 - swap_loss * temperature_hot;
    const double fast_heat_cold = omega_cold * s3 + swap_loss * temperature_cold;
    const double fast_power = (-fast_heat_cold + fast_heat_hot) / period;
    if (!(isfinite(fast_power)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = fast_power;
    return FFSYM_OK;
}

/* 12 operations */
ffsym_status ffsym_engine_otto(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double period, double out[2]
)
{
    if (!(isfinite(omega_cold) && isfinite(omega_hot) && isfinite(temperature_cold) &&
          isfinite(temperature_hot) && isfinite(period)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(omega_cold > 0.0))
        return FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0;
    if (!(-omega_cold + omega_hot > 0.0))
        return FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD;
    if (!(temperature_cold + 1e-300 > 0.0))
        return FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE;
    if (!(-temperature_cold + temperature_hot > 0.0))
        return FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD;
    if (!(period > 0.0))
        return FFSYM_PERIOD_MUST_BE_GREATER_THAN_0;
    const double r = omega_hot * temperature_cold / (omega_cold * temperature_hot);
    const double s0 = 1.0 - r;
    if (!(s0 > 0.0))
        return FFSYM_ENGINE_HAS_BROKEN_DOWN_2;
    const double otto_efficiency = -omega_cold / omega_hot + 1.0;
    const double otto_power = otto_efficiency * s0 * temperature_hot / period;
    if (!(isfinite(otto_efficiency) && isfinite(otto_power)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = otto_efficiency;
    out[1] = otto_power;
    return FFSYM_OK;
}

/* 6 operations */
ffsym_status ffsym_engine_limits(double temperature_cold, double temperature_hot, double out[2])
{
    if (!(isfinite(temperature_cold) && isfinite(temperature_hot)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(temperature_cold + 1e-300 > 0.0))
        return FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE;
    if (!(-temperature_cold + temperature_hot > 0.0))
        return FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD;
    const double s0 = temperature_cold / temperature_hot;
    const double carnot_efficiency = 1.0 - s0;
    const double curzon_ahlborn = 1.0 - sqrt(s0);
    if (!(isfinite(carnot_efficiency) && isfinite(curzon_ahlborn)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = carnot_efficiency;
    out[1] = curzon_ahlborn;
    return FFSYM_OK;
}
