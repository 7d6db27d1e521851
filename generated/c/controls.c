/* Written by ffsym. Do not edit: change the derivation and run `ffsym generate`. */
/* The controls of each protocol, from λ and its time derivatives. */
#include "ffsym.h"

#include <math.h>

static double square(double x) { return x * x; }
static double larger(double a, double b) { return isnan(a) || a > b ? a : b; }

/* 5 operations */
ffsym_status ffsym_controls_ua(const double d[2], double gamma, double omega_b, double out[2])
{
    const double lam = d[0];
    const double lam_dot = d[1];
    if (!(isfinite(lam) && isfinite(lam_dot) && isfinite(gamma) && isfinite(omega_b)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    const double s0 = lam + 1.0;
    if (!(-square(gamma) + s0 > 0.0))
        return FFSYM_PAIR_IS_UNSTABLE;
    if (!(omega_b > 0.0))
        return FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0;
    const double omega_s2 = square(omega_b) * s0;
    if (!(isfinite(omega_s2) && isfinite(gamma)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = omega_s2;
    out[1] = gamma;
    return FFSYM_OK;
}

/* 39 operations */
ffsym_status ffsym_controls_cd(const double d[2], double gamma, double omega_b, double out[6])
{
    const double lam = d[0];
    const double lam_dot = d[1];
    if (!(isfinite(lam) && isfinite(lam_dot) && isfinite(gamma) && isfinite(omega_b)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    const double s5 = lam + 1.0;
    const double s1 = square(gamma);
    if (!(-s1 + s5 > 0.0))
        return FFSYM_PAIR_IS_UNSTABLE;
    const double s0 = square(lam);
    const double s4 = 4.0 * s1;
    if (!(s0 + s4 > 0.0))
        return FFSYM_GAP_CLOSES;
    if (!(omega_b > 0.0))
        return FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0;
    const double s2 = 2.0 * s1;
    const double s3 = lam * s1;
    const double n1 = s0 + s2 - s3;
    const double s6 = lam * s0;
    const double s7 = square(s1);
    const double denominator = s0 * (s4 - 4.0) - 16.0 * s1 - 16.0 * s3 - 4.0 * s6 + 16.0 * s7;
    const double weight = lam_dot / denominator;
    const double c1 = n1 * weight;
    const double n2 = -5.0 * lam + 6.0 * s1 - 4.0;
    const double c2 = n2 * weight;
    const double b2 = c2 * gamma;
    const double n3 = 3.0 * lam - s2 + 4.0;
    const double c3 = n3 * weight;
    const double b3 = c3 * gamma;
    const double n4 = s2 + s3;
    const double c4 = n4 * weight;
    const double omega_s2 = square(omega_b) * s5;
    if (!(isfinite(omega_s2) && isfinite(gamma) && isfinite(c1) && isfinite(b2) && isfinite(b3) &&
          isfinite(c4)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = omega_s2;
    out[1] = gamma;
    out[2] = c1;
    out[3] = b2;
    out[4] = b3;
    out[5] = c4;
    return FFSYM_OK;
}

/* 25 operations */
ffsym_status ffsym_controls_rw(const double d[3], double gamma, double omega_b, double out[2])
{
    const double lam = d[0];
    const double lam_dot = d[1];
    const double lam_ddot = d[2];
    if (!(isfinite(lam) && isfinite(lam_dot) && isfinite(lam_ddot) && isfinite(gamma) &&
          isfinite(omega_b)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    const double s0 = square(gamma);
    const double s5 = lam + 1.0;
    if (!(-s0 + s5 > 0.0))
        return FFSYM_PAIR_IS_UNSTABLE;
    const double s1 = square(lam) + 4.0 * s0;
    if (!(s1 > 0.0))
        return FFSYM_GAP_CLOSES;
    if (!(omega_b > 0.0))
        return FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0;
    const double s2 = 1.0 / (omega_b * s1);
    const double rw_tangent = 2.0 * lam_dot * s2;
    const double s3 = 2.0 * omega_b;
    const double rw_tangent_dot = s2 * (-lam * lam_dot * rw_tangent * s3 + 2.0 * lam_ddot);
    const double s4 = square(rw_tangent) + 1.0;
    const double rw_angle_dot = rw_tangent_dot / s4;
    const double rw_omega_s2 = square(omega_b) * s5 + rw_angle_dot * s3;
    const double rw_coupling = gamma * sqrt(s4);
    if (!(isfinite(rw_omega_s2) && isfinite(rw_coupling)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = rw_omega_s2;
    out[1] = rw_coupling;
    return FFSYM_OK;
}

/* 388 operations */
ffsym_status ffsym_controls_ff(const double d[6], double gamma, double omega_b, double out[3])
{
    const double lam = d[0];
    const double lam_dot = d[1];
    const double lam_ddot = d[2];
    const double lam_d3 = d[3];
    const double lam_d4 = d[4];
    const double lam_d5 = d[5];
    if (!(isfinite(lam) && isfinite(lam_dot) && isfinite(lam_ddot) && isfinite(lam_d3) &&
          isfinite(lam_d4) && isfinite(lam_d5) && isfinite(gamma) && isfinite(omega_b)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    const double s1 = square(gamma);
    const double s15 = lam + 1.0;
    if (!(-s1 + s15 > 0.0))
        return FFSYM_PAIR_IS_UNSTABLE;
    const double s31 = square(lam);
    const double s5 = 4.0 * s1;
    if (!(s31 + s5 > 0.0))
        return FFSYM_GAP_CLOSES;
    if (!(omega_b > 0.0))
        return FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0;
    const double s12 = square(omega_b);
    const double s13 = 1.0 / s12;
    const double n2 = -5.0 * lam + 6.0 * s1 - 4.0;
    const double s4 = 16.0 * s1;
    const double s3 = lam * s1;
    const double s32 = lam * s31;
    const double s33 = square(s1);
    const double s6 = s5 - 4.0;
    const double denominator = -16.0 * s3 + s31 * s6 - 4.0 * s32 + 16.0 * s33 - s4;
    const double s7 = 1.0 / denominator;
    const double s9 = 12.0 * s31;
    const double denominator_dot = 2.0 * lam * lam_dot * s6 - lam_dot * s4 - lam_dot * s9;
    const double weight = lam_dot * s7;
    const double weight_dot = s7 * (-denominator_dot * weight + lam_ddot);
    const double n2_dot = -5.0 * lam_dot;
    const double c2_dot = n2 * weight_dot + n2_dot * weight;
    const double s2 = 2.0 * s1;
    const double n1 = s2 - s3 + s31;
    const double c1 = n1 * weight;
    const double n3 = 3.0 * lam - s2 + 4.0;
    const double c3 = n3 * weight;
    const double c2 = n2 * weight;
    const double n4 = s2 + s3;
    const double c4 = n4 * weight;
    const double A = s13 * (c1 * c3 + c2 * c4 + c2_dot) + 1.0;
    const double n3_dot = 3.0 * lam_dot;
    const double c3_dot = n3 * weight_dot + n3_dot * weight;
    const double B_dot = s13 * (c2_dot - c3_dot);
    const double B1 = A + B_dot;
    const double s10 = square(lam_dot);
    const double denominator_ddot = 2.0 * lam * lam_ddot * s6 - 24.0 * lam * s10 - lam_ddot * s4 -
        lam_ddot * s9 + 2.0 * s10 * s6;
    const double s11 = 2.0 * weight_dot;
    const double weight_ddot = s7 * (-denominator_ddot * weight - denominator_dot * s11 + lam_d3);
    const double n2_ddot = -5.0 * lam_ddot;
    const double c2_ddot = n2 * weight_ddot + n2_ddot * weight + n2_dot * s11;
    const double s8 = lam_dot * s1;
    const double n1_dot = 2.0 * lam * lam_dot - s8;
    const double c1_dot = n1 * weight_dot + n1_dot * weight;
    const double c4_dot = n4 * weight_dot + s8 * weight;
    const double A_dot = s13 * (c1 * c3_dot + c1_dot * c3 + c2 * c4_dot + c2_ddot + c2_dot * c4);
    const double B = s13 * (c2 - c3);
    const double b2 = c2 * gamma;
    const double s14 = square(b2);
    const double w = -square(c1) - c1_dot + s12 * s15 - s14;
    const double A1 = A_dot - B * w;
    const double inverse_mass_finite = A * B1 - A1 * B;
    if (!(inverse_mass_finite > 0.0))
        return FFSYM_CONTROL_DOES_NOT_EXIST;
    const double s24 = 1.0 / inverse_mass_finite;
    const double s34 = lam_dot * s10;
    const double s18 = lam_ddot * lam_dot;
    const double s19 = 72.0 * lam;
    const double denominator_d3 = 2.0 * lam * lam_d3 * s6 - lam_d3 * s4 - lam_d3 * s9 + 6.0 *
        lam_ddot * lam_dot * s6 - s18 * s19 - 24.0 * s34;
    const double s20 = 3.0 * weight_dot;
    const double s21 = 3.0 * weight_ddot;
    const double weight_d3 = s7 * (-denominator_d3 * weight - denominator_ddot * s20 -
        denominator_dot * s21 + lam_d4);
    const double n2_d3 = -5.0 * lam_d3;
    const double c2_d3 = n2 * weight_d3 + n2_d3 * weight + n2_ddot * s20 + n2_dot * s21;
    const double n3_ddot = 3.0 * lam_ddot;
    const double c3_ddot = n3 * weight_ddot + n3_ddot * weight + n3_dot * s11;
    const double s17 = lam_ddot * s1;
    const double s16 = 2.0 * lam;
    const double n1_ddot = lam_ddot * s16 + 2.0 * s10 - s17;
    const double c1_ddot = n1 * weight_ddot + n1_ddot * weight + n1_dot * s11;
    const double c4_ddot = n4 * weight_ddot + s11 * s8 + s17 * weight;
    const double s22 = 2.0 * c1_dot;
    const double A_ddot = s13 * (c1 * c3_ddot + c1_ddot * c3 + c2 * c4_ddot + c2_d3 + c2_ddot * c4 +
        2.0 * c2_dot * c4_dot + c3_dot * s22);
    const double b2_dot = c2_dot * gamma;
    const double s23 = 2.0 * b2;
    const double w_dot = -b2_dot * s23 - c1 * s22 - c1_ddot + lam_dot * s12;
    const double A1_dot = A_ddot - B * w_dot - B_dot * w;
    const double n3_d3 = 3.0 * lam_d3;
    const double c3_d3 = n3 * weight_d3 + n3_d3 * weight + n3_ddot * s20 + n3_dot * s21;
    const double B_d3 = s13 * (c2_d3 - c3_d3);
    const double B1_ddot = A_ddot + B_d3;
    const double B2_dot = A1_dot + B1_ddot;
    const double B_ddot = s13 * (c2_ddot - c3_ddot);
    const double B1_dot = A_dot + B_ddot;
    const double B2 = A1 + B1_dot;
    const double A2 = A1_dot - B1 * w;
    const double s25 = A2 / 2.0;
    const double h = s24 * (A * B2 / 2.0 - B * s25);
    const double inverse_mass_finite_dot = A * B1_dot - A1 * B_dot - A1_dot * B + A_dot * B1;
    const double s28 = 4.0 * weight_dot;
    const double s27 = square(lam_ddot);
    const double denominator_d4 = -96.0 * lam * lam_d3 * lam_dot + 2.0 * lam * lam_d4 * s6 + 8.0 *
        lam_d3 * lam_dot * s6 - lam_d4 * s4 - lam_d4 * s9 - 144.0 * lam_ddot * s10 - s19 * s27 + 6.0
        * s27 * s6;
    const double s29 = 6.0 * weight_ddot;
    const double s30 = 4.0 * weight_d3;
    const double weight_d4 = s7 * (-denominator_d3 * s28 - denominator_d4 * weight -
        denominator_ddot * s29 - denominator_dot * s30 + lam_d5);
    const double n2_d4 = -5.0 * lam_d4;
    const double c2_d4 = n2 * weight_d4 + n2_d3 * s28 + n2_d4 * weight + n2_ddot * s29 + n2_dot *
        s30;
    const double s26 = lam_d3 * s1;
    const double n1_d3 = lam_d3 * s16 + 6.0 * s18 - s26;
    const double c1_d3 = n1 * weight_d3 + n1_d3 * weight + n1_ddot * s20 + n1_dot * s21;
    const double c4_d3 = n4 * weight_d3 + s17 * s20 + s21 * s8 + s26 * weight;
    const double A_d3 = s13 * (c1 * c3_d3 + c1_d3 * c3 + 3.0 * c1_ddot * c3_dot + 3.0 * c1_dot *
        c3_ddot + c2 * c4_d3 + c2_d3 * c4 + c2_d4 + 3.0 * c2_ddot * c4_dot + 3.0 * c2_dot *
        c4_ddot);
    const double b2_ddot = c2_ddot * gamma;
    const double w_ddot = -b2_ddot * s23 - 2.0 * square(b2_dot) - 2.0 * c1 * c1_ddot - c1_d3 - 2.0 *
        square(c1_dot) + lam_ddot * s12;
    const double A1_ddot = A_d3 - B * w_ddot - B_ddot * w - 2.0 * B_dot * w_dot;
    const double A2_dot = A1_ddot - B1 * w_dot - B1_dot * w;
    const double h_dot = s24 * (A * B2_dot / 2.0 - A2_dot * B / 2.0 + A_dot * B2 / 2.0 - B_dot * s25
        - h * inverse_mass_finite_dot);
    const double Lambda_prime_finite = -square(h) + h_dot + s24 * (A1 * B2 - A2 * B1);
    const double b3 = c3 * gamma;
    const double z2 = -b3 * s23 - square(c4) - c4_dot + s14;
    const double K_prime = s12 + z2;
    const double C_prime = gamma * sqrt(inverse_mass_finite) * s12;
    const double coupling = C_prime * s13;
    if (!(isfinite(Lambda_prime_finite) && isfinite(K_prime) && isfinite(coupling)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = Lambda_prime_finite;
    out[1] = K_prime;
    out[2] = coupling;
    return FFSYM_OK;
}

/* 399 operations */
ffsym_status ffsym_controls_fe(
    double t, const double d[6], double gamma, double omega_b, double floquet_frequency,
    double out[2]
)
{
    const double lam = d[0];
    const double lam_dot = d[1];
    const double lam_ddot = d[2];
    const double lam_d3 = d[3];
    const double lam_d4 = d[4];
    const double lam_d5 = d[5];
    if (!(isfinite(t) && isfinite(lam) && isfinite(lam_dot) && isfinite(lam_ddot) &&
          isfinite(lam_d3) && isfinite(lam_d4) && isfinite(lam_d5) && isfinite(gamma) &&
          isfinite(omega_b) && isfinite(floquet_frequency)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    const double s1 = square(gamma);
    const double s15 = lam + 1.0;
    if (!(-s1 + s15 > 0.0))
        return FFSYM_PAIR_IS_UNSTABLE;
    const double s31 = square(lam);
    const double s5 = 4.0 * s1;
    if (!(s31 + s5 > 0.0))
        return FFSYM_GAP_CLOSES;
    if (!(omega_b > 0.0))
        return FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0;
    if (!(floquet_frequency > 0.0))
        return FFSYM_FLOQUET_FREQUENCY_MUST_BE_GREATER_THAN_0;
    const double s12 = square(omega_b);
    const double s13 = 1.0 / s12;
    const double n2 = -5.0 * lam + 6.0 * s1 - 4.0;
    const double s4 = 16.0 * s1;
    const double s3 = lam * s1;
    const double s32 = lam * s31;
    const double s33 = square(s1);
    const double s6 = s5 - 4.0;
    const double denominator = -16.0 * s3 + s31 * s6 - 4.0 * s32 + 16.0 * s33 - s4;
    const double s7 = 1.0 / denominator;
    const double s9 = 12.0 * s31;
    const double denominator_dot = 2.0 * lam * lam_dot * s6 - lam_dot * s4 - lam_dot * s9;
    const double weight = lam_dot * s7;
    const double weight_dot = s7 * (-denominator_dot * weight + lam_ddot);
    const double n2_dot = -5.0 * lam_dot;
    const double c2_dot = n2 * weight_dot + n2_dot * weight;
    const double s2 = 2.0 * s1;
    const double n1 = s2 - s3 + s31;
    const double c1 = n1 * weight;
    const double n3 = 3.0 * lam - s2 + 4.0;
    const double c3 = n3 * weight;
    const double c2 = n2 * weight;
    const double n4 = s2 + s3;
    const double c4 = n4 * weight;
    const double A = s13 * (c1 * c3 + c2 * c4 + c2_dot) + 1.0;
    const double n3_dot = 3.0 * lam_dot;
    const double c3_dot = n3 * weight_dot + n3_dot * weight;
    const double B_dot = s13 * (c2_dot - c3_dot);
    const double B1 = A + B_dot;
    const double s10 = square(lam_dot);
    const double denominator_ddot = 2.0 * lam * lam_ddot * s6 - 24.0 * lam * s10 - lam_ddot * s4 -
        lam_ddot * s9 + 2.0 * s10 * s6;
    const double s11 = 2.0 * weight_dot;
    const double weight_ddot = s7 * (-denominator_ddot * weight - denominator_dot * s11 + lam_d3);
    const double n2_ddot = -5.0 * lam_ddot;
    const double c2_ddot = n2 * weight_ddot + n2_ddot * weight + n2_dot * s11;
    const double s8 = lam_dot * s1;
    const double n1_dot = 2.0 * lam * lam_dot - s8;
    const double c1_dot = n1 * weight_dot + n1_dot * weight;
    const double c4_dot = n4 * weight_dot + s8 * weight;
    const double A_dot = s13 * (c1 * c3_dot + c1_dot * c3 + c2 * c4_dot + c2_ddot + c2_dot * c4);
    const double B = s13 * (c2 - c3);
    const double b2 = c2 * gamma;
    const double s14 = square(b2);
    const double w = -square(c1) - c1_dot + s12 * s15 - s14;
    const double A1 = A_dot - B * w;
    const double inverse_mass_finite = A * B1 - A1 * B;
    if (!(inverse_mass_finite > 0.0))
        return FFSYM_CONTROL_DOES_NOT_EXIST;
    const double s24 = 1.0 / inverse_mass_finite;
    const double s34 = lam_dot * s10;
    const double s18 = lam_ddot * lam_dot;
    const double s19 = 72.0 * lam;
    const double denominator_d3 = 2.0 * lam * lam_d3 * s6 - lam_d3 * s4 - lam_d3 * s9 + 6.0 *
        lam_ddot * lam_dot * s6 - s18 * s19 - 24.0 * s34;
    const double s20 = 3.0 * weight_dot;
    const double s21 = 3.0 * weight_ddot;
    const double weight_d3 = s7 * (-denominator_d3 * weight - denominator_ddot * s20 -
        denominator_dot * s21 + lam_d4);
    const double n2_d3 = -5.0 * lam_d3;
    const double c2_d3 = n2 * weight_d3 + n2_d3 * weight + n2_ddot * s20 + n2_dot * s21;
    const double n3_ddot = 3.0 * lam_ddot;
    const double c3_ddot = n3 * weight_ddot + n3_ddot * weight + n3_dot * s11;
    const double s17 = lam_ddot * s1;
    const double s16 = 2.0 * lam;
    const double n1_ddot = lam_ddot * s16 + 2.0 * s10 - s17;
    const double c1_ddot = n1 * weight_ddot + n1_ddot * weight + n1_dot * s11;
    const double c4_ddot = n4 * weight_ddot + s11 * s8 + s17 * weight;
    const double s22 = 2.0 * c1_dot;
    const double A_ddot = s13 * (c1 * c3_ddot + c1_ddot * c3 + c2 * c4_ddot + c2_d3 + c2_ddot * c4 +
        2.0 * c2_dot * c4_dot + c3_dot * s22);
    const double b2_dot = c2_dot * gamma;
    const double s23 = 2.0 * b2;
    const double w_dot = -b2_dot * s23 - c1 * s22 - c1_ddot + lam_dot * s12;
    const double A1_dot = A_ddot - B * w_dot - B_dot * w;
    const double n3_d3 = 3.0 * lam_d3;
    const double c3_d3 = n3 * weight_d3 + n3_d3 * weight + n3_ddot * s20 + n3_dot * s21;
    const double B_d3 = s13 * (c2_d3 - c3_d3);
    const double B1_ddot = A_ddot + B_d3;
    const double B2_dot = A1_dot + B1_ddot;
    const double B_ddot = s13 * (c2_ddot - c3_ddot);
    const double B1_dot = A_dot + B_ddot;
    const double B2 = A1 + B1_dot;
    const double A2 = A1_dot - B1 * w;
    const double s25 = A2 / 2.0;
    const double h = s24 * (A * B2 / 2.0 - B * s25);
    const double inverse_mass_finite_dot = A * B1_dot - A1 * B_dot - A1_dot * B + A_dot * B1;
    const double s28 = 4.0 * weight_dot;
    const double s27 = square(lam_ddot);
    const double denominator_d4 = -96.0 * lam * lam_d3 * lam_dot + 2.0 * lam * lam_d4 * s6 + 8.0 *
        lam_d3 * lam_dot * s6 - lam_d4 * s4 - lam_d4 * s9 - 144.0 * lam_ddot * s10 - s19 * s27 + 6.0
        * s27 * s6;
    const double s29 = 6.0 * weight_ddot;
    const double s30 = 4.0 * weight_d3;
    const double weight_d4 = s7 * (-denominator_d3 * s28 - denominator_d4 * weight -
        denominator_ddot * s29 - denominator_dot * s30 + lam_d5);
    const double n2_d4 = -5.0 * lam_d4;
    const double c2_d4 = n2 * weight_d4 + n2_d3 * s28 + n2_d4 * weight + n2_ddot * s29 + n2_dot *
        s30;
    const double s26 = lam_d3 * s1;
    const double n1_d3 = lam_d3 * s16 + 6.0 * s18 - s26;
    const double c1_d3 = n1 * weight_d3 + n1_d3 * weight + n1_ddot * s20 + n1_dot * s21;
    const double c4_d3 = n4 * weight_d3 + s17 * s20 + s21 * s8 + s26 * weight;
    const double A_d3 = s13 * (c1 * c3_d3 + c1_d3 * c3 + 3.0 * c1_ddot * c3_dot + 3.0 * c1_dot *
        c3_ddot + c2 * c4_d3 + c2_d3 * c4 + c2_d4 + 3.0 * c2_ddot * c4_dot + 3.0 * c2_dot *
        c4_ddot);
    const double b2_ddot = c2_ddot * gamma;
    const double w_ddot = -b2_ddot * s23 - 2.0 * square(b2_dot) - 2.0 * c1 * c1_ddot - c1_d3 - 2.0 *
        square(c1_dot) + lam_ddot * s12;
    const double A1_ddot = A_d3 - B * w_ddot - B_ddot * w - 2.0 * B_dot * w_dot;
    const double A2_dot = A1_ddot - B1 * w_dot - B1_dot * w;
    const double h_dot = s24 * (A * B2_dot / 2.0 - A2_dot * B / 2.0 + A_dot * B2 / 2.0 - B_dot * s25
        - h * inverse_mass_finite_dot);
    const double Lambda_prime_finite = -square(h) + h_dot + s24 * (A1 * B2 - A2 * B1);
    const double b3 = c3 * gamma;
    const double z2 = -b3 * s23 - square(c4) - c4_dot + s14;
    const double z = sqrt(larger(0.0, z2));
    const double fe_omega_s2 = Lambda_prime_finite - square(z);
    const double C_prime = gamma * sqrt(inverse_mass_finite) * s12;
    const double fe_amplitude = sqrt(2.0) * z;
    const double fe_coupling = C_prime * s13 - fe_amplitude * floquet_frequency * s13 *
        cos(floquet_frequency * t);
    if (!(isfinite(fe_omega_s2) && isfinite(fe_coupling)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = fe_omega_s2;
    out[1] = fe_coupling;
    return FFSYM_OK;
}

/* 456 operations */
ffsym_status ffsym_controls_fe_smooth(
    double t, const double d[6], double gamma, double omega_b, double floquet_frequency,
    double out[2]
)
{
    const double lam = d[0];
    const double lam_dot = d[1];
    const double lam_ddot = d[2];
    const double lam_d3 = d[3];
    const double lam_d4 = d[4];
    const double lam_d5 = d[5];
    if (!(isfinite(t) && isfinite(lam) && isfinite(lam_dot) && isfinite(lam_ddot) &&
          isfinite(lam_d3) && isfinite(lam_d4) && isfinite(lam_d5) && isfinite(gamma) &&
          isfinite(omega_b) && isfinite(floquet_frequency)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    const double s1 = square(gamma);
    const double s15 = lam + 1.0;
    if (!(-s1 + s15 > 0.0))
        return FFSYM_PAIR_IS_UNSTABLE;
    const double s38 = square(lam);
    const double s5 = 4.0 * s1;
    if (!(s38 + s5 > 0.0))
        return FFSYM_GAP_CLOSES;
    if (!(omega_b > 0.0))
        return FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0;
    if (!(floquet_frequency > 0.0))
        return FFSYM_FLOQUET_FREQUENCY_MUST_BE_GREATER_THAN_0;
    const double s12 = square(omega_b);
    const double s13 = 1.0 / s12;
    const double n2 = -5.0 * lam + 6.0 * s1 - 4.0;
    const double s4 = 16.0 * s1;
    const double s3 = lam * s1;
    const double s39 = lam * s38;
    const double s40 = square(s1);
    const double s6 = s5 - 4.0;
    const double denominator = -16.0 * s3 + s38 * s6 - 4.0 * s39 - s4 + 16.0 * s40;
    const double s7 = 1.0 / denominator;
    const double s9 = 12.0 * s38;
    const double denominator_dot = 2.0 * lam * lam_dot * s6 - lam_dot * s4 - lam_dot * s9;
    const double weight = lam_dot * s7;
    const double weight_dot = s7 * (-denominator_dot * weight + lam_ddot);
    const double n2_dot = -5.0 * lam_dot;
    const double c2_dot = n2 * weight_dot + n2_dot * weight;
    const double s2 = 2.0 * s1;
    const double n1 = s2 - s3 + s38;
    const double c1 = n1 * weight;
    const double n3 = 3.0 * lam - s2 + 4.0;
    const double c3 = n3 * weight;
    const double c2 = n2 * weight;
    const double n4 = s2 + s3;
    const double c4 = n4 * weight;
    const double A = s13 * (c1 * c3 + c2 * c4 + c2_dot) + 1.0;
    const double n3_dot = 3.0 * lam_dot;
    const double c3_dot = n3 * weight_dot + n3_dot * weight;
    const double B_dot = s13 * (c2_dot - c3_dot);
    const double B1 = A + B_dot;
    const double s10 = square(lam_dot);
    const double denominator_ddot = 2.0 * lam * lam_ddot * s6 - 24.0 * lam * s10 - lam_ddot * s4 -
        lam_ddot * s9 + 2.0 * s10 * s6;
    const double s11 = 2.0 * weight_dot;
    const double weight_ddot = s7 * (-denominator_ddot * weight - denominator_dot * s11 + lam_d3);
    const double n2_ddot = -5.0 * lam_ddot;
    const double c2_ddot = n2 * weight_ddot + n2_ddot * weight + n2_dot * s11;
    const double s8 = lam_dot * s1;
    const double n1_dot = 2.0 * lam * lam_dot - s8;
    const double c1_dot = n1 * weight_dot + n1_dot * weight;
    const double c4_dot = n4 * weight_dot + s8 * weight;
    const double A_dot = s13 * (c1 * c3_dot + c1_dot * c3 + c2 * c4_dot + c2_ddot + c2_dot * c4);
    const double B = s13 * (c2 - c3);
    const double b2 = c2 * gamma;
    const double s14 = square(b2);
    const double w = -square(c1) - c1_dot + s12 * s15 - s14;
    const double A1 = A_dot - B * w;
    const double inverse_mass_finite = A * B1 - A1 * B;
    if (!(inverse_mass_finite > 0.0))
        return FFSYM_CONTROL_DOES_NOT_EXIST;
    const double s26 = 1.0 / inverse_mass_finite;
    const double s41 = lam_dot * s10;
    const double s18 = lam_ddot * lam_dot;
    const double s19 = 72.0 * lam;
    const double denominator_d3 = 2.0 * lam * lam_d3 * s6 - lam_d3 * s4 - lam_d3 * s9 + 6.0 *
        lam_ddot * lam_dot * s6 - s18 * s19 - 24.0 * s41;
    const double s20 = 3.0 * weight_dot;
    const double s21 = 3.0 * weight_ddot;
    const double weight_d3 = s7 * (-denominator_d3 * weight - denominator_ddot * s20 -
        denominator_dot * s21 + lam_d4);
    const double n2_d3 = -5.0 * lam_d3;
    const double c2_d3 = n2 * weight_d3 + n2_d3 * weight + n2_ddot * s20 + n2_dot * s21;
    const double n3_ddot = 3.0 * lam_ddot;
    const double c3_ddot = n3 * weight_ddot + n3_ddot * weight + n3_dot * s11;
    const double s17 = lam_ddot * s1;
    const double s16 = 2.0 * lam;
    const double n1_ddot = lam_ddot * s16 + 2.0 * s10 - s17;
    const double c1_ddot = n1 * weight_ddot + n1_ddot * weight + n1_dot * s11;
    const double c4_ddot = n4 * weight_ddot + s11 * s8 + s17 * weight;
    const double s23 = 2.0 * c4_dot;
    const double s22 = 2.0 * c1_dot;
    const double A_ddot = s13 * (c1 * c3_ddot + c1_ddot * c3 + c2 * c4_ddot + c2_d3 + c2_ddot * c4 +
        c2_dot * s23 + c3_dot * s22);
    const double b2_dot = c2_dot * gamma;
    const double s24 = 2.0 * b2;
    const double s25 = b2_dot * s24;
    const double w_dot = -c1 * s22 - c1_ddot + lam_dot * s12 - s25;
    const double A1_dot = A_ddot - B * w_dot - B_dot * w;
    const double n3_d3 = 3.0 * lam_d3;
    const double c3_d3 = n3 * weight_d3 + n3_d3 * weight + n3_ddot * s20 + n3_dot * s21;
    const double B_d3 = s13 * (c2_d3 - c3_d3);
    const double B1_ddot = A_ddot + B_d3;
    const double B2_dot = A1_dot + B1_ddot;
    const double B_ddot = s13 * (c2_ddot - c3_ddot);
    const double B1_dot = A_dot + B_ddot;
    const double B2 = A1 + B1_dot;
    const double A2 = A1_dot - B1 * w;
    const double s27 = A2 / 2.0;
    const double h = s26 * (A * B2 / 2.0 - B * s27);
    const double inverse_mass_finite_dot = A * B1_dot - A1 * B_dot - A1_dot * B + A_dot * B1;
    const double s30 = 4.0 * weight_dot;
    const double s29 = square(lam_ddot);
    const double denominator_d4 = -96.0 * lam * lam_d3 * lam_dot + 2.0 * lam * lam_d4 * s6 + 8.0 *
        lam_d3 * lam_dot * s6 - lam_d4 * s4 - lam_d4 * s9 - 144.0 * lam_ddot * s10 - s19 * s29 + 6.0
        * s29 * s6;
    const double s31 = 6.0 * weight_ddot;
    const double s32 = 4.0 * weight_d3;
    const double weight_d4 = s7 * (-denominator_d3 * s30 - denominator_d4 * weight -
        denominator_ddot * s31 - denominator_dot * s32 + lam_d5);
    const double n2_d4 = -5.0 * lam_d4;
    const double c2_d4 = n2 * weight_d4 + n2_d3 * s30 + n2_d4 * weight + n2_ddot * s31 + n2_dot *
        s32;
    const double s28 = lam_d3 * s1;
    const double n1_d3 = lam_d3 * s16 + 6.0 * s18 - s28;
    const double c1_d3 = n1 * weight_d3 + n1_d3 * weight + n1_ddot * s20 + n1_dot * s21;
    const double c4_d3 = n4 * weight_d3 + s17 * s20 + s21 * s8 + s28 * weight;
    const double A_d3 = s13 * (c1 * c3_d3 + c1_d3 * c3 + 3.0 * c1_ddot * c3_dot + 3.0 * c1_dot *
        c3_ddot + c2 * c4_d3 + c2_d3 * c4 + c2_d4 + 3.0 * c2_ddot * c4_dot + 3.0 * c2_dot *
        c4_ddot);
    const double b2_ddot = c2_ddot * gamma;
    const double w_ddot = -b2_ddot * s24 - 2.0 * square(b2_dot) - 2.0 * c1 * c1_ddot - c1_d3 - 2.0 *
        square(c1_dot) + lam_ddot * s12;
    const double A1_ddot = A_d3 - B * w_ddot - B_ddot * w - 2.0 * B_dot * w_dot;
    const double A2_dot = A1_ddot - B1 * w_dot - B1_dot * w;
    const double h_dot = s26 * (A * B2_dot / 2.0 - A2_dot * B / 2.0 + A_dot * B2 / 2.0 - B_dot * s27
        - h * inverse_mass_finite_dot);
    const double Lambda_prime_finite = -square(h) + h_dot + s26 * (A1 * B2 - A2 * B1);
    const double b3 = c3 * gamma;
    const double z2 = -b3 * s24 - square(c4) - c4_dot + s14;
    const double above = (1.0 * (z2 > 0));
    const double softening = s1 * s10;
    const double radius = sqrt(square(softening) + square(z2) + 1e-300);
    const double s33 = 2.0 * above - 1.0;
    const double size = s33 * z2;
    const double large = sqrt(radius / 2.0 + size / 2.0);
    const double s35 = 1.0 - above;
    const double s34 = 1.0 / (2.0 * large);
    const double small = s34 * softening;
    const double z_smooth = above * large + s35 * small;
    const double fe_smooth_omega_s2 = Lambda_prime_finite - square(z_smooth);
    const double C_prime = gamma * sqrt(inverse_mass_finite) * s12;
    const double s36 = sqrt(2.0);
    const double softening_dot = s18 * s2;
    const double b3_dot = c3_dot * gamma;
    const double z2_dot = -2.0 * b2_dot * b3 - b3_dot * s24 - c4 * s23 - c4_ddot + s25;
    const double radius_dot = (2.0 * softening * softening_dot + 2.0 * z2 * z2_dot) / (2.0 *
        radius);
    const double size_dot = s33 * z2_dot;
    const double large_dot = s34 * (radius_dot / 2.0 + size_dot / 2.0);
    const double small_dot = s34 * (-2.0 * large_dot * small + softening_dot);
    const double z_smooth_dot = above * large_dot + s35 * small_dot;
    const double s37 = floquet_frequency * t;
    const double fe_smooth_coupling = C_prime * s13 + s13 * (-floquet_frequency * s36 * z_smooth *
        cos(s37) - s36 * z_smooth_dot * sin(s37));
    if (!(isfinite(fe_smooth_omega_s2) && isfinite(fe_smooth_coupling)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = fe_smooth_omega_s2;
    out[1] = fe_smooth_coupling;
    return FFSYM_OK;
}

/* 132 operations */
ffsym_status ffsym_controls_margins(const double d[5], double gamma, double omega_b, double out[2])
{
    const double lam = d[0];
    const double lam_dot = d[1];
    const double lam_ddot = d[2];
    const double lam_d3 = d[3];
    const double lam_d4 = d[4];
    if (!(isfinite(lam) && isfinite(lam_dot) && isfinite(lam_ddot) && isfinite(lam_d3) &&
          isfinite(lam_d4) && isfinite(gamma) && isfinite(omega_b)))
        return FFSYM_ARGUMENT_IS_NOT_FINITE;
    const double s1 = square(gamma);
    const double s15 = lam + 1.0;
    if (!(-s1 + s15 > 0.0))
        return FFSYM_PAIR_IS_UNSTABLE;
    const double s16 = square(lam);
    const double s5 = 4.0 * s1;
    if (!(s16 + s5 > 0.0))
        return FFSYM_GAP_CLOSES;
    if (!(omega_b > 0.0))
        return FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0;
    const double s9 = square(omega_b);
    const double s10 = 1.0 / s9;
    const double n2 = -5.0 * lam + 6.0 * s1 - 4.0;
    const double s4 = 16.0 * s1;
    const double s3 = lam * s1;
    const double s17 = lam * s16;
    const double s18 = square(s1);
    const double s6 = s5 - 4.0;
    const double denominator = s16 * s6 - 4.0 * s17 + 16.0 * s18 - 16.0 * s3 - s4;
    const double s7 = 1.0 / denominator;
    const double s8 = 12.0 * s16;
    const double denominator_dot = 2.0 * lam * lam_dot * s6 - lam_dot * s4 - lam_dot * s8;
    const double weight = lam_dot * s7;
    const double weight_dot = s7 * (-denominator_dot * weight + lam_ddot);
    const double n2_dot = -5.0 * lam_dot;
    const double c2_dot = n2 * weight_dot + n2_dot * weight;
    const double s2 = 2.0 * s1;
    const double n1 = s16 + s2 - s3;
    const double c1 = n1 * weight;
    const double n3 = 3.0 * lam - s2 + 4.0;
    const double c3 = n3 * weight;
    const double c2 = n2 * weight;
    const double n4 = s2 + s3;
    const double c4 = n4 * weight;
    const double A = s10 * (c1 * c3 + c2 * c4 + c2_dot) + 1.0;
    const double n3_dot = 3.0 * lam_dot;
    const double c3_dot = n3 * weight_dot + n3_dot * weight;
    const double B_dot = s10 * (c2_dot - c3_dot);
    const double B1 = A + B_dot;
    const double s12 = square(lam_dot);
    const double denominator_ddot = 2.0 * lam * lam_ddot * s6 - 24.0 * lam * s12 - lam_ddot * s4 -
        lam_ddot * s8 + 2.0 * s12 * s6;
    const double s13 = 2.0 * weight_dot;
    const double weight_ddot = s7 * (-denominator_ddot * weight - denominator_dot * s13 + lam_d3);
    const double n2_ddot = -5.0 * lam_ddot;
    const double c2_ddot = n2 * weight_ddot + n2_ddot * weight + n2_dot * s13;
    const double s11 = lam_dot * s1;
    const double n1_dot = 2.0 * lam * lam_dot - s11;
    const double c1_dot = n1 * weight_dot + n1_dot * weight;
    const double c4_dot = n4 * weight_dot + s11 * weight;
    const double A_dot = s10 * (c1 * c3_dot + c1_dot * c3 + c2 * c4_dot + c2_ddot + c2_dot * c4);
    const double B = s10 * (c2 - c3);
    const double b2 = c2 * gamma;
    const double s14 = square(b2);
    const double w = -square(c1) - c1_dot - s14 + s15 * s9;
    const double A1 = A_dot - B * w;
    const double inverse_mass_finite = A * B1 - A1 * B;
    const double b3 = c3 * gamma;
    const double z2 = -2.0 * b2 * b3 - square(c4) - c4_dot + s14;
    if (!(isfinite(inverse_mass_finite) && isfinite(z2)))
        return FFSYM_RESULT_IS_NOT_FINITE;
    out[0] = inverse_mass_finite;
    out[1] = z2;
    return FFSYM_OK;
}
