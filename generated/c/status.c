/* Written by ffsym. Do not edit: change the derivation and run `ffsym generate`. */
#include "ffsym.h"

const char *ffsym_message(ffsym_status status)
{
    switch (status) {
    case FFSYM_OK:
        return "OK";
    case FFSYM_ARGUMENT_IS_NOT_FINITE:
        return "An argument is not finite.";
    case FFSYM_RESULT_IS_NOT_FINITE:
        return "The result is not finite: the formula is singular at these arguments.";
    case FFSYM_PAIR_IS_UNSTABLE:
        return "The pair is unstable: 1 + lambda must exceed gamma^2.";
    case FFSYM_OMEGA_B_MUST_BE_GREATER_THAN_0:
        return "omega_b must be greater than 0.";
    case FFSYM_SPEED_MUST_BE_GREATER_THAN_0:
        return "speed must be greater than 0.";
    case FFSYM_GAP_CLOSES:
        return "The gap closes: gamma must not be 0 at lambda = 0.";
    case FFSYM_ROUNDING_MUST_BE_GREATER_THAN_0:
        return "rounding must be greater than 0.";
    case FFSYM_ROUNDING_MUST_BE_AT_MOST_STOP_START_2:
        return "rounding must be at most |stop - start|/2.";
    case FFSYM_START_AND_STOP_MUST_LIE_ON_OPPOSITE_SIDES_OF_RESONANCE:
        return "start and stop must lie on opposite sides of the resonance.";
    case FFSYM_CONTROL_DOES_NOT_EXIST:
        return "The control does not exist: 1/M <= 0, as the ramp stops too suddenly.";
    case FFSYM_FLOQUET_FREQUENCY_MUST_BE_GREATER_THAN_0:
        return "floquet_frequency must be greater than 0.";
    case FFSYM_BATH_GAMMA_MUST_NOT_BE_NEGATIVE:
        return "bath_gamma must not be negative.";
    case FFSYM_BATH_GAMMA_MUST_BE_BELOW_0_5:
        return "bath_gamma must be below 0.5.";
    case FFSYM_TEMPERATURE_MUST_NOT_BE_NEGATIVE:
        return "temperature must not be negative.";
    case FFSYM_OMEGA_COLD_MUST_BE_GREATER_THAN_0:
        return "omega_cold must be greater than 0.";
    case FFSYM_OMEGA_HOT_MUST_EXCEED_OMEGA_COLD:
        return "omega_hot must exceed omega_cold.";
    case FFSYM_TEMPERATURE_COLD_MUST_NOT_BE_NEGATIVE:
        return "temperature_cold must not be negative.";
    case FFSYM_TEMPERATURE_HOT_MUST_EXCEED_TEMPERATURE_COLD:
        return "temperature_hot must exceed temperature_cold.";
    case FFSYM_ENGINE_HAS_BROKEN_DOWN:
        return "The engine has broken down: it gives no work.";
    case FFSYM_PERIOD_MUST_BE_GREATER_THAN_0:
        return "period must be greater than 0.";
    case FFSYM_ENGINE_HAS_BROKEN_DOWN_2:
        return "The engine has broken down: r must be below 1.";
    }
    return "Unknown status.";
}
