/* Written by ffsym. Do not edit: change the derivation and run `ffsym generate`. */
/* Ramps of the detuning λ. */
#include "ffsym.h"

#include <math.h>

static double square(double x) { return x * x; }
static double larger(double a, double b) { return isnan(a) || a > b ? a : b; }
static double smaller(double a, double b) { return isnan(a) || a < b ? a : b; }

/* 114 operations */
ffsym_status ffsym_ramps_smooth(
    double t, double start, double stop, double speed, double rounding, double out[6]
)
{
    if (!(isfinite(t) && isfinite(start) && isfinite(stop) && isfinite(speed) &&
          isfinite(rounding)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(speed > 0.0))
        return FFSYM_SPEED_MUST_BE_GREATER_THAN_0;
    if (!(rounding > 0.0))
        return FFSYM_ROUNDING_MUST_BE_GREATER_THAN_0;
    const double s2 = 2.0 * rounding;
    const double s0 = start - stop;
    const double s3 = fabs(s0);
    if (!(-s2 + 1.000000000001 * s3 > 0.0))
        return FFSYM_ROUNDING_MUST_BE_AT_MOST_STOP_START_2;
    const double s1 = 1.0 / speed;
    const double duration = s1 * (s2 + s3);
    const double late = (1.0 * (-duration + 2.0 * t > 0));
    const double direction = 2.0 * (1.0 * (-s0 > 0)) - 1.0;
    const double rise_time = s1 * s2;
    const double edge = larger(0.0, smaller(t, duration - t));
    const double s4 = 1.0 / rise_time;
    const double u = smaller(1.0, edge * s4);
    const double s7 = square(u);
    const double s8 = square(s7);
    const double s9 = square(s8);
    const double rest = 1.0 - u;
    const double smoothstep_integral = s9 * (rest * (rest * (rest * (rest * (rest * (132.0 * rest +
        132.0) + 90.0) + 48.0) + 20.0) + 6.0) + 1.0) / 2.0;
    const double moved = speed * (rise_time * smoothstep_integral + larger(0.0, edge - rise_time));
    const double side = 1.0 - 2.0 * late;
    const double s6 = direction * speed;
    const double s10 = s7 * u;
    const double s11 = square(s10);
    const double s12 = s11 * u;
    const double smoothstep = s12 * (rest * (rest * (rest * (rest * (rest * (924.0 * rest + 462.0) +
        210.0) + 84.0) + 28.0) + 7.0) + 1.0);
    const double rate = s4 * side;
    const double s13 = square(rest);
    const double s14 = rest * s13;
    const double s15 = square(s14);
    const double smoothstep_1 = 12012.0 * s11 * s15;
    const double s16 = square(s13);
    const double s17 = rest * s16;
    const double s18 = s8 * u;
    const double smoothstep_2 = 72072.0 * s17 * s18 * (2.0 * rest - 1.0);
    const double s5 = 22.0 * rest;
    const double smoothstep_3 = 72072.0 * s16 * s8 * (rest * (s5 - 22.0) + 5.0);
    const double s19 = square(rate);
    const double s20 = rate * s19;
    const double smoothstep_4 = 720720.0 * s10 * s14 * (rest * (rest * (s5 - 33.0) + 15.0) - 2.0);
    const double s21 = square(s19);
    const double lam = direction * moved * side + late * stop + start * (1.0 - late);
    const double derivative_1 = s6 * smoothstep;
    const double derivative_2 = rate * s6 * smoothstep_1;
    const double derivative_3 = square(rate) * s6 * smoothstep_2;
    const double derivative_4 = s20 * s6 * smoothstep_3;
    const double derivative_5 = s21 * s6 * smoothstep_4;
    if (!(isfinite(lam) && isfinite(derivative_1) && isfinite(derivative_2) &&
          isfinite(derivative_3) && isfinite(derivative_4) && isfinite(derivative_5)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = lam;
    out[1] = derivative_1;
    out[2] = derivative_2;
    out[3] = derivative_3;
    out[4] = derivative_4;
    out[5] = derivative_5;
    return FFSYM_OK;
}

/* 7 operations */
ffsym_status ffsym_ramps_smooth_duration(
    double start, double stop, double speed, double rounding, double out[1]
)
{
    if (!(isfinite(start) && isfinite(stop) && isfinite(speed) && isfinite(rounding)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(speed > 0.0))
        return FFSYM_SPEED_MUST_BE_GREATER_THAN_0;
    if (!(rounding > 0.0))
        return FFSYM_ROUNDING_MUST_BE_GREATER_THAN_0;
    const double s0 = 2.0 * rounding;
    const double s1 = fabs(start - stop);
    if (!(-s0 + 1.000000000001 * s1 > 0.0))
        return FFSYM_ROUNDING_MUST_BE_AT_MOST_STOP_START_2;
    const double duration = (s0 + s1) / speed;
    if (!(isfinite(duration)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = duration;
    return FFSYM_OK;
}

/* 6 operations */
ffsym_status ffsym_ramps_smooth_rise_time(
    double start, double stop, double speed, double rounding, double out[1]
)
{
    if (!(isfinite(start) && isfinite(stop) && isfinite(speed) && isfinite(rounding)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(speed > 0.0))
        return FFSYM_SPEED_MUST_BE_GREATER_THAN_0;
    if (!(rounding > 0.0))
        return FFSYM_ROUNDING_MUST_BE_GREATER_THAN_0;
    const double s0 = 2.0 * rounding;
    if (!(-s0 + 1.000000000001 * fabs(start - stop) > 0.0))
        return FFSYM_ROUNDING_MUST_BE_AT_MOST_STOP_START_2;
    const double rise_time = s0 / speed;
    if (!(isfinite(rise_time)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = rise_time;
    return FFSYM_OK;
}

/* 238 operations */
ffsym_status ffsym_ramps_tapered(double t, double start, double stop, double speed, double out[6])
{
    if (!(isfinite(t) && isfinite(start) && isfinite(stop) && isfinite(speed)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(speed > 0.0))
        return FFSYM_SPEED_MUST_BE_GREATER_THAN_0;
    const double s8 = start * stop;
    if (!(-s8 > 0.0))
        return FFSYM_START_AND_STOP_MUST_LIE_ON_OPPOSITE_SIDES_OF_RESONANCE;
    const double s2 = 1.0 / start;
    const double y_speed = 10.0 * speed * fabs(s2 * (start - stop) / stop) / 11.0;
    const double s0 = 10.0 * start;
    const double s1 = 11.0 * stop;
    const double y_start = log(-stop / (s0 - s1));
    const double s3 = -10.0 * stop;
    const double y_stop = log(s2 * (s3 + 11.0 * start));
    const double s4 = y_start - y_stop;
    const double s6 = fabs(s4) / y_speed;
    const double duration = 3.0 * s6 / 2.0;
    const double late = (1.0 * (-duration + 2.0 * t > 0));
    const double direction = 2.0 * (1.0 * (-s4 > 0)) - 1.0;
    const double rise_time = s6 / 2.0;
    const double edge = larger(0.0, smaller(t, duration - t));
    const double s7 = 1.0 / rise_time;
    const double u = smaller(1.0, edge * s7);
    const double s16 = square(u);
    const double s17 = square(s16);
    const double s18 = square(s17);
    const double rest = 1.0 - u;
    const double smoothstep_integral = s18 * (rest * (rest * (rest * (rest * (rest * (132.0 * rest +
        132.0) + 90.0) + 48.0) + 20.0) + 6.0) + 1.0) / 2.0;
    const double moved = y_speed * (rise_time * smoothstep_integral + larger(0.0, edge -
        rise_time));
    const double side = 1.0 - 2.0 * late;
    const double y = direction * moved * side + late * y_stop + y_start * (1.0 - late);
    const double growth = exp(y);
    const double taper = 11.0 * s8 * (growth - 1.0) / (10.0 * (growth * start - stop));
    const double s10 = 1.0 / (growth * s0 + s3);
    const double s9 = direction * y_speed;
    const double s19 = s16 * u;
    const double s20 = square(s19);
    const double s21 = s20 * u;
    const double smoothstep = s21 * (rest * (rest * (rest * (rest * (rest * (924.0 * rest + 462.0) +
        210.0) + 84.0) + 28.0) + 7.0) + 1.0);
    const double y_dot = s9 * smoothstep;
    const double growth_dot = growth * y_dot;
    const double s11 = growth_dot * start;
    const double s12 = s0 * taper;
    const double taper_dot = s10 * (-growth_dot * s12 + s1 * s11);
    const double rate = s7 * side;
    const double s22 = square(rest);
    const double s23 = rest * s22;
    const double s24 = square(s23);
    const double smoothstep_1 = 12012.0 * s20 * s24;
    const double y_ddot = rate * s9 * smoothstep_1;
    const double growth_ddot = growth * y_ddot + growth_dot * y_dot;
    const double taper_ddot = s10 * (-growth_ddot * s12 + 11.0 * growth_ddot * start * stop - 20.0 *
        s11 * taper_dot);
    const double s25 = square(s22);
    const double s26 = rest * s25;
    const double s27 = s17 * u;
    const double smoothstep_2 = 72072.0 * s26 * s27 * (2.0 * rest - 1.0);
    const double y_d3 = square(rate) * s9 * smoothstep_2;
    const double growth_d3 = growth * y_d3 + growth_ddot * y_dot + 2.0 * growth_dot * y_ddot;
    const double s13 = growth_ddot * start;
    const double taper_d3 = s10 * (-growth_d3 * s12 + 11.0 * growth_d3 * start * stop - 30.0 * s11 *
        taper_ddot - 30.0 * s13 * taper_dot);
    const double s14 = 22.0 * rest;
    const double smoothstep_3 = 72072.0 * s17 * s25 * (rest * (s14 - 22.0) + 5.0);
    const double s28 = square(rate);
    const double s29 = rate * s28;
    const double y_d4 = s29 * s9 * smoothstep_3;
    const double growth_d4 = growth * y_d4 + growth_d3 * y_dot + 3.0 * growth_ddot * y_ddot + 3.0 *
        growth_dot * y_d3;
    const double s15 = growth_d3 * start;
    const double taper_d4 = s10 * (-growth_d4 * s12 + 11.0 * growth_d4 * start * stop - 40.0 * s11 *
        taper_d3 - 60.0 * s13 * taper_ddot - 40.0 * s15 * taper_dot);
    const double smoothstep_4 = 720720.0 * s19 * s23 * (rest * (rest * (s14 - 33.0) + 15.0) - 2.0);
    const double s30 = square(s28);
    const double y_d5 = s30 * s9 * smoothstep_4;
    const double growth_d5 = growth * y_d5 + 4.0 * growth_d3 * y_ddot + growth_d4 * y_dot + 6.0 *
        growth_ddot * y_d3 + 4.0 * growth_dot * y_d4;
    const double taper_d5 = s10 * (-50.0 * growth_d4 * start * taper_dot - growth_d5 * s12 + 11.0 *
        growth_d5 * start * stop - 50.0 * s11 * taper_d4 - 100.0 * s13 * taper_d3 - 100.0 * s15 *
        taper_ddot);
    if (!(isfinite(taper) && isfinite(taper_dot) && isfinite(taper_ddot) && isfinite(taper_d3) &&
          isfinite(taper_d4) && isfinite(taper_d5)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = taper;
    out[1] = taper_dot;
    out[2] = taper_ddot;
    out[3] = taper_d3;
    out[4] = taper_d4;
    out[5] = taper_d5;
    return FFSYM_OK;
}

/* 26 operations */
ffsym_status ffsym_ramps_tapered_duration(double start, double stop, double speed, double out[1])
{
    if (!(isfinite(start) && isfinite(stop) && isfinite(speed)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(speed > 0.0))
        return FFSYM_SPEED_MUST_BE_GREATER_THAN_0;
    if (!(-start * stop > 0.0))
        return FFSYM_START_AND_STOP_MUST_LIE_ON_OPPOSITE_SIDES_OF_RESONANCE;
    const double s0 = 1.0 / start;
    const double y_speed = 10.0 * speed * fabs(s0 * (start - stop) / stop) / 11.0;
    const double y_start = log(-stop / (10.0 * start - 11.0 * stop));
    const double y_stop = log(s0 * (11.0 * start - 10.0 * stop));
    const double duration = 3.0 * fabs(y_start - y_stop) / (2.0 * y_speed);
    if (!(isfinite(duration)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = duration;
    return FFSYM_OK;
}

/* 26 operations */
ffsym_status ffsym_ramps_tapered_rise_time(double start, double stop, double speed, double out[1])
{
    if (!(isfinite(start) && isfinite(stop) && isfinite(speed)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    if (!(speed > 0.0))
        return FFSYM_SPEED_MUST_BE_GREATER_THAN_0;
    if (!(-start * stop > 0.0))
        return FFSYM_START_AND_STOP_MUST_LIE_ON_OPPOSITE_SIDES_OF_RESONANCE;
    const double s0 = 1.0 / start;
    const double y_speed = 10.0 * speed * fabs(s0 * (start - stop) / stop) / 11.0;
    const double y_start = log(-stop / (10.0 * start - 11.0 * stop));
    const double y_stop = log(s0 * (11.0 * start - 10.0 * stop));
    const double rise_time = fabs(y_start - y_stop) / (2.0 * y_speed);
    if (!(isfinite(rise_time)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = rise_time;
    return FFSYM_OK;
}
