/* Written by ffsym. Do not edit: change the derivation and run `ffsym generate`. */
/* Fast-forward driving of two coupled oscillators
 *
 * C99, with <math.h> alone. No function allocates or keeps any state. Each returns a status, and
 * writes its results to `out` only if that is FFSYM_OK. Do not compile with -ffast-math, which
 * removes the checks.
 */
#ifndef FFSYM_H_INCLUDED_
#define FFSYM_H_INCLUDED_

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    FFSYM_OK = 0,
    FFSYM_ARGUMENT_IS_NOT_FINITE = 1,
    FFSYM_RESULT_IS_NOT_FINITE = 2,
    FFSYM_PAIR_IS_UNSTABLE = 3,
    FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0 = 4,
    FFSYM_SPEED_MUST_BE_GREATER_THAN_0 = 5,
    FFSYM_GAP_CLOSES = 6,
    FFSYM_ROUNDING_MUST_BE_GREATER_THAN_0 = 7,
    FFSYM_ROUNDING_MUST_BE_AT_MOST_STOP_START_2 = 8,
    FFSYM_START_AND_STOP_MUST_LIE_ON_OPPOSITE_SIDES_OF_RESONANCE = 9,
    FFSYM_CONTROL_DOES_NOT_EXIST = 10,
    FFSYM_FLOQUET_FREQUENCY_MUST_BE_GREATER_THAN_0 = 11,
    FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE = 12,
    FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5 = 13,
    FFSYM_TEMPERATURE_MUST_NOT_BE_NEGATIVE = 14,
    FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0 = 15,
    FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD = 16,
    FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE = 17,
    FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD = 18,
    FFSYM_ENGINE_HAS_BROKEN_DOWN = 19,
    FFSYM_PERIOD_MUST_BE_GREATER_THAN_0 = 20,
    FFSYM_ENGINE_HAS_BROKEN_DOWN_2 = 21
} ffsym_status;

/* What a status means, in UTF-8. Defined in status.c. */
const char *ffsym_message(ffsym_status status);

/* ==== spectrum.c: The normal modes of the pair, and transitions between them. */

/* The angular frequencies of the two normal modes.
 *
 *   lam         The detuning λ = (ω_S² − ω_B²)/ω_B².
 *   gamma       The bare coupling γ_SB.
 *   omega_b     The angular frequency of B.
 *   out[0]      lower: ω₋.
 *   out[1]      upper: ω₊.
 *   fails with  FFSYM_PAIR_IS_UNSTABLE, FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0
 */
ffsym_status ffsym_spectrum_frequencies(double lam, double gamma, double omega_b, double out[2]);

/* The probability that a quantum changes normal mode in an unassisted sweep through resonance.
 *
 *   speed       |λ̇| at the resonance.
 *   gamma       The bare coupling γ_SB.
 *   omega_b     The angular frequency of B.
 *   out[0]      probability: From 0 to 1.
 *   fails with  FFSYM_SPEED_MUST_BE_GREATER_THAN_0, FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0
 */
ffsym_status ffsym_spectrum_landau_zener(double speed, double gamma, double omega_b, double out[1]);

/* ==== gauge.c: The gauge potential 𝒜 of the pair: H₀ + λ̇𝒜 is transitionless. */

/* The four coefficients of 𝒜.
 *
 *   lam         The detuning λ = (ω_S² − ω_B²)/ω_B².
 *   gamma       The bare coupling γ_SB.
 *   out[0]      a1: The coefficient of (XP + PX)/2 in 𝒜.
 *   out[1]      a2: The coefficient of X p_B in 𝒜.
 *   out[2]      a3: The coefficient of x_B P in 𝒜.
 *   out[3]      a4: The coefficient of (x_B p_B + p_B x_B)/2 in 𝒜.
 *   fails with  FFSYM_PAIR_IS_UNSTABLE, FFSYM_GAP_CLOSES
 */
ffsym_status ffsym_gauge_coefficients(double lam, double gamma, double out[4]);

/* ==== ramps.c: Ramps of the detuning λ. */

/* λ and its first five time derivatives, for the paper's ramp.
 *
 *   t           Time; the ramp starts at 0, and λ rests before and after it.
 *   start       λ before the ramp.
 *   stop        λ after the ramp; it may be below start.
 *   speed       The top speed |λ̇|.
 *   rounding    How far λ moves while its speed rises, and again while it falls.
 *   out[0]      lam: λ.
 *   out[1]      derivative_1: Time derivative 1 of λ.
 *   out[2]      derivative_2: Time derivative 2 of λ.
 *   out[3]      derivative_3: Time derivative 3 of λ.
 *   out[4]      derivative_4: Time derivative 4 of λ.
 *   out[5]      derivative_5: Time derivative 5 of λ.
 *   fails with  FFSYM_SPEED_MUST_BE_GREATER_THAN_0, FFSYM_ROUNDING_MUST_BE_GREATER_THAN_0,
 *               FFSYM_ROUNDING_MUST_BE_AT_MOST_STOP_START_2
 */
ffsym_status ffsym_ramps_smooth(
    double t, double start, double stop, double speed, double rounding, double out[6]
);

/* How long `smooth` takes.
 *
 *   start       λ before the ramp.
 *   stop        λ after the ramp; it may be below start.
 *   speed       The top speed |λ̇|.
 *   rounding    How far λ moves while its speed rises, and again while it falls.
 *   out[0]      duration: The duration.
 *   fails with  FFSYM_SPEED_MUST_BE_GREATER_THAN_0, FFSYM_ROUNDING_MUST_BE_GREATER_THAN_0,
 *               FFSYM_ROUNDING_MUST_BE_AT_MOST_STOP_START_2
 */
ffsym_status ffsym_ramps_smooth_duration(
    double start, double stop, double speed, double rounding, double out[1]
);

/* How long `smooth` speeds up, and slows down.
 *
 *   start       λ before the ramp.
 *   stop        λ after the ramp; it may be below start.
 *   speed       The top speed |λ̇|.
 *   rounding    How far λ moves while its speed rises, and again while it falls.
 *   out[0]      rise_time: λ is not analytic this long after the start, and before the end.
 *   fails with  FFSYM_SPEED_MUST_BE_GREATER_THAN_0, FFSYM_ROUNDING_MUST_BE_GREATER_THAN_0,
 *               FFSYM_ROUNDING_MUST_BE_AT_MOST_STOP_START_2
 */
ffsym_status ffsym_ramps_smooth_rise_time(
    double start, double stop, double speed, double rounding, double out[1]
);

/* λ and its first five time derivatives, for a ramp that is quick at resonance and gentle in the
 * tails.
 *
 *   t           Time; the ramp starts at 0, and λ rests before and after it.
 *   start       λ before the ramp.
 *   stop        λ after the ramp; it may be below start.
 *   speed       |λ̇| at the resonance.
 *   out[0]      lam: λ.
 *   out[1]      derivative_1: Time derivative 1 of λ.
 *   out[2]      derivative_2: Time derivative 2 of λ.
 *   out[3]      derivative_3: Time derivative 3 of λ.
 *   out[4]      derivative_4: Time derivative 4 of λ.
 *   out[5]      derivative_5: Time derivative 5 of λ.
 *   fails with  FFSYM_SPEED_MUST_BE_GREATER_THAN_0,
 *               FFSYM_START_AND_STOP_MUST_LIE_ON_OPPOSITE_SIDES_OF_RESONANCE
 */
ffsym_status ffsym_ramps_tapered(double t, double start, double stop, double speed, double out[6]);

/* How long `tapered` takes.
 *
 *   start       λ before the ramp.
 *   stop        λ after the ramp; it may be below start.
 *   speed       |λ̇| at the resonance.
 *   out[0]      duration: The duration.
 *   fails with  FFSYM_SPEED_MUST_BE_GREATER_THAN_0,
 *               FFSYM_START_AND_STOP_MUST_LIE_ON_OPPOSITE_SIDES_OF_RESONANCE
 */
ffsym_status ffsym_ramps_tapered_duration(double start, double stop, double speed, double out[1]);

/* How long `tapered` speeds up, and slows down.
 *
 *   start       λ before the ramp.
 *   stop        λ after the ramp; it may be below start.
 *   speed       |λ̇| at the resonance.
 *   out[0]      rise_time: λ is not analytic this long after the start, and before the end.
 *   fails with  FFSYM_SPEED_MUST_BE_GREATER_THAN_0,
 *               FFSYM_START_AND_STOP_MUST_LIE_ON_OPPOSITE_SIDES_OF_RESONANCE
 */
ffsym_status ffsym_ramps_tapered_rise_time(double start, double stop, double speed, double out[1]);

/* ==== controls.c: The controls of each protocol, from λ and its time derivatives. */

/* The unassisted ramp.
 *
 *   d           λ and its time derivatives, as ramps.smooth returns them; the first 2 are used.
 *   gamma       The bare coupling γ_SB.
 *   omega_b     The angular frequency of B.
 *   out[0]      omega_s2: The squared frequency of S.
 *   out[1]      coupling: The dimensionless coupling γ̃, in −γ̃ ω_B² X x_B.
 *   fails with  FFSYM_PAIR_IS_UNSTABLE, FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0
 */
ffsym_status ffsym_controls_ua(const double d[2], double gamma, double omega_b, double out[2]);

/* The exact counter-diabatic Hamiltonian H₀ + λ̇𝒜.
 *
 *   d           λ and its time derivatives, as ramps.smooth returns them; the first 2 are used.
 *   gamma       The bare coupling γ_SB.
 *   omega_b     The angular frequency of B.
 *   out[0]      omega_s2: The squared frequency of S.
 *   out[1]      coupling: The dimensionless coupling γ̃, in −γ̃ ω_B² X x_B.
 *   out[2]      b1: λ̇ times the coefficient of (XP + PX)/2 in 𝒜.
 *   out[3]      b2: λ̇ times the coefficient of X p_B in 𝒜.
 *   out[4]      b3: λ̇ times the coefficient of x_B P in 𝒜.
 *   out[5]      b4: λ̇ times the coefficient of (x_B p_B + p_B x_B)/2 in 𝒜.
 *   fails with  FFSYM_PAIR_IS_UNSTABLE, FFSYM_GAP_CLOSES, FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0
 */
ffsym_status ffsym_controls_cd(const double d[2], double gamma, double omega_b, double out[6]);

/* RW-FF, which is accurate while λ̇ ≪ ω_B γ.
 *
 *   d           λ and its time derivatives, as ramps.smooth returns them; the first 3 are used.
 *   gamma       The bare coupling γ_SB.
 *   omega_b     The angular frequency of B.
 *   out[0]      omega_s2: The squared frequency of S.
 *   out[1]      coupling: The dimensionless coupling γ̃, in −γ̃ ω_B² X x_B.
 *   fails with  FFSYM_PAIR_IS_UNSTABLE, FFSYM_GAP_CLOSES, FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0
 */
ffsym_status ffsym_controls_rw(const double d[3], double gamma, double omega_b, double out[2]);

/* H′_FF, which is exact but moves the frequency of B too.
 *
 *   d           λ and its time derivatives, as ramps.smooth returns them; the first 6 are used.
 *   gamma       The bare coupling γ_SB.
 *   omega_b     The angular frequency of B.
 *   out[0]      omega_s2: The squared frequency of S.
 *   out[1]      omega_b2: The squared frequency of B.
 *   out[2]      coupling: The dimensionless coupling γ̃, in −γ̃ ω_B² X x_B.
 *   fails with  FFSYM_PAIR_IS_UNSTABLE, FFSYM_GAP_CLOSES, FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0,
 *               FFSYM_CONTROL_DOES_NOT_EXIST
 */
ffsym_status ffsym_controls_ff(const double d[6], double gamma, double omega_b, double out[3]);

/* FE-FF, as in the paper. Where z² is negative it is clipped at 0: see `margins`.
 *
 *   t                  Time, which sets the phase of the drive.
 *   d                  λ and its time derivatives, as ramps.smooth returns them; the first 6 are
 *                      used.
 *   gamma              The bare coupling γ_SB.
 *   omega_b            The angular frequency of B.
 *   floquet_frequency  The angular frequency Ω of the drive.
 *   out[0]             omega_s2: The squared frequency of S.
 *   out[1]             coupling: The dimensionless coupling γ̃, in −γ̃ ω_B² X x_B.
 *   fails with         FFSYM_PAIR_IS_UNSTABLE, FFSYM_GAP_CLOSES,
 *                      FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0,
 *                      FFSYM_FLOQUET_FREQUENCY_MUST_BE_GREATER_THAN_0, FFSYM_CONTROL_DOES_NOT_EXIST
 */
ffsym_status ffsym_controls_fe(
    double t, const double d[6], double gamma, double omega_b, double floquet_frequency,
    double out[2]
);

/* FE-FF with the clip of z² rounded, and the drive written as a total derivative.
 *
 *   t                  Time, which sets the phase of the drive.
 *   d                  λ and its time derivatives, as ramps.smooth returns them; the first 6 are
 *                      used.
 *   gamma              The bare coupling γ_SB.
 *   omega_b            The angular frequency of B.
 *   floquet_frequency  The angular frequency Ω of the drive.
 *   out[0]             omega_s2: The squared frequency of S.
 *   out[1]             coupling: The dimensionless coupling γ̃, in −γ̃ ω_B² X x_B.
 *   fails with         FFSYM_PAIR_IS_UNSTABLE, FFSYM_GAP_CLOSES,
 *                      FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0,
 *                      FFSYM_FLOQUET_FREQUENCY_MUST_BE_GREATER_THAN_0, FFSYM_CONTROL_DOES_NOT_EXIST
 */
ffsym_status ffsym_controls_fe_smooth(
    double t, const double d[6], double gamma, double omega_b, double floquet_frequency,
    double out[2]
);

/* The two quantities whose signs limit H′_FF and FE-FF. Neither needs to be positive here.
 *
 *   d           λ and its time derivatives, as ramps.smooth returns them; the first 5 are used.
 *   gamma       The bare coupling γ_SB.
 *   omega_b     The angular frequency of B.
 *   out[0]      inverse_mass: M⁻¹: both protocols exist only where it is positive.
 *   out[1]      z2: z² = K′ − ω_B²: the Floquet drive supplies its positive part only.
 *   fails with  FFSYM_PAIR_IS_UNSTABLE, FFSYM_GAP_CLOSES, FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0
 */
ffsym_status ffsym_controls_margins(const double d[5], double gamma, double omega_b, double out[2]);

/* ==== engine.c: A classical phonon bath, and the heat engine between two of them. */

/* A mode of an open chain.
 *
 *   k           Which mode, from 1 to N.
 *   N           The number of sites.
 *   omega_b     The angular frequency of B.
 *   bath_gamma  The coupling γ_BB of neighbours in a chain.
 *   out[0]      chain_frequency2: Squared frequency of mode k of N sites.
 *   fails with  FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0, FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE,
 *               FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5
 */
ffsym_status ffsym_engine_chain_frequency2(
    double k, double N, double omega_b, double bath_gamma, double out[1]
);

/* The edges of the band.
 *
 *   omega_b     The angular frequency of B.
 *   bath_gamma  The coupling γ_BB of neighbours in a chain.
 *   out[0]      band_bottom: Lowest frequency of the infinite chain.
 *   out[1]      band_top: Highest frequency of the infinite chain.
 *   fails with  FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0, FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE,
 *               FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5
 */
ffsym_status ffsym_engine_band(double omega_b, double bath_gamma, double out[2]);

/* Site B of an endless classical chain.
 *
 *   temperature  The temperature.
 *   omega_b      The angular frequency of B.
 *   bath_gamma   The coupling γ_BB of neighbours in a chain.
 *   out[0]       neighbour_correlation: ⟨x_B x_{J±1}⟩ of the infinite chain.
 *   out[1]       bath_occupation: ⟨n_B⟩ of the infinite chain.
 *   fails with   FFSYM_TEMPERATURE_MUST_NOT_BE_NEGATIVE, FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0,
 *                FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE, FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5
 */
ffsym_status ffsym_engine_correlations(
    double temperature, double omega_b, double bath_gamma, double out[2]
);

/* Above this speed B has no time to relax.
 *
 *   start       λ before a stroke.
 *   stop        λ after it.
 *   omega_b     The angular frequency of B.
 *   bath_gamma  The coupling γ_BB of neighbours in a chain.
 *   out[0]      speed_bound: Speed at which a cycle lasts as long as B takes to relax.
 *   fails with  FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0, FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE,
 *               FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5
 */
ffsym_status ffsym_engine_speed_bound(
    double start, double stop, double omega_b, double bath_gamma, double out[1]
);

/* Q_C and Q_H of a slow cycle, to all orders in γ_BB.
 *
 *   omega_cold        ω_C of the cold chain.
 *   omega_hot         ω_H of the hot chain.
 *   temperature_cold  T_C.
 *   temperature_hot   T_H.
 *   bath_gamma        The coupling γ_BB of neighbours in a chain.
 *   out[0]            slow_heat_cold: Heat into the cold bath, in a slow cycle.
 *   out[1]            slow_heat_hot: Heat out of the hot bath, in a slow cycle.
 *   fails with        FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0,
 *                     FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD,
 *                     FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE,
 *                     FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD,
 *                     FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE, FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5
 */
ffsym_status ffsym_engine_slow_heats(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[2]
);

/* The efficiency of a slow cycle, to all orders in γ_BB.
 *
 *   omega_cold        ω_C of the cold chain.
 *   omega_hot         ω_H of the hot chain.
 *   temperature_cold  T_C.
 *   temperature_hot   T_H.
 *   bath_gamma        The coupling γ_BB of neighbours in a chain.
 *   out[0]            slow_efficiency: Efficiency of a slow cycle.
 *   fails with        FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0,
 *                     FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD,
 *                     FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE,
 *                     FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD,
 *                     FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE, FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5,
 *                     FFSYM_ENGINE_HAS_BROKEN_DOWN
 */
ffsym_status ffsym_engine_slow_efficiency(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[1]
);

/* Q_C and Q_H of a fast cycle, to all orders in γ_BB.
 *
 *   omega_cold        ω_C of the cold chain.
 *   omega_hot         ω_H of the hot chain.
 *   temperature_cold  T_C.
 *   temperature_hot   T_H.
 *   bath_gamma        The coupling γ_BB of neighbours in a chain.
 *   out[0]            fast_heat_cold: Heat into the cold bath, in a fast cycle, to all orders.
 *   out[1]            fast_heat_hot: Heat out of the hot bath, in a fast cycle, to all orders.
 *   fails with        FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0,
 *                     FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD,
 *                     FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE,
 *                     FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD,
 *                     FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE, FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5
 */
ffsym_status ffsym_engine_fast_heats(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[2]
);

/* The efficiency of a fast cycle, to all orders in γ_BB.
 *
 *   omega_cold        ω_C of the cold chain.
 *   omega_hot         ω_H of the hot chain.
 *   temperature_cold  T_C.
 *   temperature_hot   T_H.
 *   bath_gamma        The coupling γ_BB of neighbours in a chain.
 *   out[0]            fast_efficiency: Efficiency of a fast cycle.
 *   fails with        FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0,
 *                     FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD,
 *                     FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE,
 *                     FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD,
 *                     FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE, FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5,
 *                     FFSYM_ENGINE_HAS_BROKEN_DOWN
 */
ffsym_status ffsym_engine_fast_efficiency(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[1]
);

/* η_C − η of a fast cycle, to all orders in γ_BB.
 *
 *   omega_cold        ω_C of the cold chain.
 *   omega_hot         ω_H of the hot chain.
 *   temperature_cold  T_C.
 *   temperature_hot   T_H.
 *   bath_gamma        The coupling γ_BB of neighbours in a chain.
 *   out[0]            carnot_gap: Η_C − η of a fast cycle.
 *   fails with        FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0,
 *                     FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD,
 *                     FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE,
 *                     FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD,
 *                     FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE, FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5,
 *                     FFSYM_ENGINE_HAS_BROKEN_DOWN
 */
ffsym_status ffsym_engine_carnot_gap(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[1]
);

/* r₀ and r_min, to all orders in γ_BB.
 *
 *   omega_cold  ω_C of the cold chain.
 *   omega_hot   ω_H of the hot chain.
 *   bath_gamma  The coupling γ_BB of neighbours in a chain.
 *   out[0]      r0: The r at which a fast engine breaks down.
 *   out[1]      r_min: The r at which a fast engine is nearest to Carnot's.
 *   fails with  FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0, FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD,
 *               FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE, FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5
 */
ffsym_status ffsym_engine_ratios(
    double omega_cold, double omega_hot, double bath_gamma, double out[2]
);

/* Q_C and Q_H of a slow cycle, to the paper's order in γ_BB.
 *
 *   omega_cold        ω_C of the cold chain.
 *   omega_hot         ω_H of the hot chain.
 *   temperature_cold  T_C.
 *   temperature_hot   T_H.
 *   bath_gamma        The coupling γ_BB of neighbours in a chain.
 *   out[0]            slow_heat_cold_leading: Heat into the cold bath, in a slow cycle, to leading
 *                     order.
 *   out[1]            slow_heat_hot_leading: Heat out of the hot bath, in a slow cycle, to leading
 *                     order.
 *   fails with        FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0,
 *                     FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD,
 *                     FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE,
 *                     FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD,
 *                     FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE, FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5
 */
ffsym_status ffsym_engine_slow_heats_leading(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[2]
);

/* The efficiency of a slow cycle, to the paper's order in γ_BB.
 *
 *   omega_cold        ω_C of the cold chain.
 *   omega_hot         ω_H of the hot chain.
 *   temperature_cold  T_C.
 *   temperature_hot   T_H.
 *   bath_gamma        The coupling γ_BB of neighbours in a chain.
 *   out[0]            slow_efficiency_leading: Efficiency of a slow cycle, to leading order.
 *   fails with        FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0,
 *                     FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD,
 *                     FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE,
 *                     FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD,
 *                     FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE, FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5,
 *                     FFSYM_ENGINE_HAS_BROKEN_DOWN
 */
ffsym_status ffsym_engine_slow_efficiency_leading(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[1]
);

/* Q_C and Q_H of a fast cycle, to the paper's order in γ_BB.
 *
 *   omega_cold        ω_C of the cold chain.
 *   omega_hot         ω_H of the hot chain.
 *   temperature_cold  T_C.
 *   temperature_hot   T_H.
 *   bath_gamma        The coupling γ_BB of neighbours in a chain.
 *   out[0]            fast_heat_cold_leading: Heat into the cold bath, in a fast cycle, through
 *                     second order.
 *   out[1]            fast_heat_hot_leading: Heat out of the hot bath, in a fast cycle, through
 *                     second order.
 *   fails with        FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0,
 *                     FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD,
 *                     FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE,
 *                     FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD,
 *                     FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE, FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5
 */
ffsym_status ffsym_engine_fast_heats_leading(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[2]
);

/* The efficiency of a fast cycle, to the paper's order in γ_BB.
 *
 *   omega_cold        ω_C of the cold chain.
 *   omega_hot         ω_H of the hot chain.
 *   temperature_cold  T_C.
 *   temperature_hot   T_H.
 *   bath_gamma        The coupling γ_BB of neighbours in a chain.
 *   out[0]            fast_efficiency_leading: Efficiency of a fast cycle, from the second-order
 *                     heats.
 *   fails with        FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0,
 *                     FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD,
 *                     FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE,
 *                     FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD,
 *                     FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE, FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5,
 *                     FFSYM_ENGINE_HAS_BROKEN_DOWN
 */
ffsym_status ffsym_engine_fast_efficiency_leading(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[1]
);

/* η_C − η of a fast cycle, to the paper's order in γ_BB.
 *
 *   omega_cold        ω_C of the cold chain.
 *   omega_hot         ω_H of the hot chain.
 *   temperature_cold  T_C.
 *   temperature_hot   T_H.
 *   bath_gamma        The coupling γ_BB of neighbours in a chain.
 *   out[0]            carnot_gap_leading: Η_C − η of a fast cycle, from the second-order heats.
 *   fails with        FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0,
 *                     FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD,
 *                     FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE,
 *                     FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD,
 *                     FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE, FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5,
 *                     FFSYM_ENGINE_HAS_BROKEN_DOWN
 */
ffsym_status ffsym_engine_carnot_gap_leading(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double out[1]
);

/* r₀ and r_min, to the paper's order in γ_BB.
 *
 *   omega_cold  ω_C of the cold chain.
 *   omega_hot   ω_H of the hot chain.
 *   bath_gamma  The coupling γ_BB of neighbours in a chain.
 *   out[0]      r0_leading: The r of breakdown, through second order in γ_BB.
 *   out[1]      r_min_leading: The r nearest to Carnot's efficiency, from the second-order heats.
 *   fails with  FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0, FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD,
 *               FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE, FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5
 */
ffsym_status ffsym_engine_ratios_leading(
    double omega_cold, double omega_hot, double bath_gamma, double out[2]
);

/* The power of a fast cycle; negative past r₀.
 *
 *   omega_cold        ω_C of the cold chain.
 *   omega_hot         ω_H of the hot chain.
 *   temperature_cold  T_C.
 *   temperature_hot   T_H.
 *   bath_gamma        The coupling γ_BB of neighbours in a chain.
 *   period            The time of one cycle.
 *   out[0]            fast_power: Power of a fast cycle.
 *   fails with        FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0,
 *                     FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD,
 *                     FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE,
 *                     FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD,
 *                     FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE, FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5,
 *                     FFSYM_PERIOD_MUST_BE_GREATER_THAN_0
 */
ffsym_status ffsym_engine_fast_power(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double bath_gamma, double period, double out[1]
);

/* A fast cycle with no bandwidth.
 *
 *   omega_cold        ω_C of the cold chain.
 *   omega_hot         ω_H of the hot chain.
 *   temperature_cold  T_C.
 *   temperature_hot   T_H.
 *   period            The time of one cycle.
 *   out[0]            otto_efficiency: Efficiency of a fast cycle with no bandwidth.
 *   out[1]            otto_power: Power of a fast cycle with no bandwidth.
 *   fails with        FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0,
 *                     FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD,
 *                     FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE,
 *                     FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD,
 *                     FFSYM_PERIOD_MUST_BE_GREATER_THAN_0, FFSYM_ENGINE_HAS_BROKEN_DOWN_2
 */
ffsym_status ffsym_engine_otto(
    double omega_cold, double omega_hot, double temperature_cold, double temperature_hot,
    double period, double out[2]
);

/* Two bounds on the efficiency.
 *
 *   temperature_cold  T_C.
 *   temperature_hot   T_H.
 *   out[0]            carnot_efficiency: Carnot's efficiency.
 *   out[1]            curzon_ahlborn: Efficiency of the Otto cycle at its most power.
 *   fails with        FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE,
 *                     FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD
 */
ffsym_status ffsym_engine_limits(double temperature_cold, double temperature_hot, double out[2]);

#ifdef __cplusplus
}
#endif

#endif
