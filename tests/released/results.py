"""Observations of the numbers that ffsym gives. `CASES` maps a name to a function that makes one."""

import importlib
import inspect
from dataclasses import replace
from functools import partial

import numpy as np

import ffsym

from . import systems
from .comparison import (
    ASSESSMENT,
    EXACT_ASSESSMENT,
    EXACT_OUTCOME,
    EXACT_PULSE,
    ROUNDING,
    SHORTEST,
    Tolerance,
    Within,
    attributes,
    present,
)
from .systems import EXAMPLES, INTERPOLATIONS, PAIR, PROTOCOLS, example_protocol, pair_protocol, paper_ramp

STATE = ffsym.Fock(3, 1)
STATES = {
    "vacuum": ffsym.Fock(0, 0),
    "temperature": ffsym.Thermal(temperature=5),
    "one occupation": ffsym.Thermal(occupation=1.3),
    "two occupations": ffsym.Thermal(occupation=(1.3, 0.2)),
    "coherent": ffsym.Coherent(1 + 2j, -0.5),
}
# Shares of a duration. The first and the last lie outside the protocol, where the knobs are at rest.
SHARES = np.array([-0.1, 0, 0.03, 0.21, 0.4, 0.49, 0.52, 0.77, 0.96, 1, 1.1])
ALONG = np.array([0, 0.3, 0.51, 1])
# The ion moves by 3e4 widths of its ground state, and noise in the propagator is multiplied by that.
TRANSPORT = Tolerance(amplitude=1e-6)


def outcome(run):
    names = (
        "infidelity occupations occupation_variances energy energy_variance adiabatic_energy clipping_floor"
    )
    observed = attributes(run, names)
    # The variance of an eigenstate is noise, so it stands beside the quantity that sets its scale.
    observed["energy_variance"] = [run.energy_variance, run.energy**2]
    return observed


def controls(protocol):
    values = protocol.controls(SHARES * protocol.duration)
    tolerance = EXACT_PULSE if protocol.name == "exact" else ROUNDING
    return attributes(protocol, "name knobs duration") | {"controls": Within(tolerance, values)}


def protocol_and_run(protocol, state, tolerance=None):
    """Observe the controls and the outcome. The phases that an exact pulse leaves are not part of its job."""
    run = ffsym.simulate(protocol, state, tol=1e-11)
    if protocol.name == "exact":
        return controls(protocol) | {"run": Within(tolerance or EXACT_OUTCOME, outcome(run))}
    observed = outcome(run) | {"propagator": run.propagator}
    return controls(protocol) | {"run": Within(tolerance or ROUNDING, observed)}


def trajectory(protocol, state):
    run = ffsym.simulate(protocol, state, times=ALONG * protocol.duration, tol=1e-11)
    return attributes(run.trajectory, "times infidelity occupations occupation_variances energy propagator")


def assessment(protocol, state, errors=("gain", "detuning", "timing")):
    found = protocol.assess(state)
    exact = protocol.name == "exact"
    ranges = {knob: [found.lowest[knob], found.highest[knob]] for knob in protocol.knobs}
    responses = {"slew": found.slew, "sensitivity": {error: found.sensitivity[error] for error in errors}}
    return attributes(found, "duration bandwidth") | {
        "infidelity": Within(EXACT_OUTCOME if exact else ROUNDING, found.infidelity),
        "ranges": Within(EXACT_PULSE if exact else ROUNDING, ranges),
        "responses": Within(EXACT_ASSESSMENT if exact else ASSESSMENT, responses),
    }


def ramp_values(name):
    ramp = systems.ramp(name)
    times = SHARES * ramp.duration
    derivatives = {str(order): row for order, row in enumerate(ramp.derivatives(times))}
    return attributes(ramp, "start stop duration") | {"values": ramp(times), "derivatives": derivatives}


def pair_run(name, ramp):
    return protocol_and_run(pair_protocol(name, ramp), STATE)


def pair_states(name):
    runs = {key: ffsym.simulate(pair_protocol(name), state, tol=1e-11) for key, state in STATES.items()}
    return {key: outcome(run) for key, run in runs.items()}


def pair_trajectory(name):
    return trajectory(pair_protocol(name), STATE)


def pair_assessment(name):
    return assessment(pair_protocol(name), STATE)


def named_knobs(name):
    protocol = pair_protocol(name)
    return {knob: getattr(protocol, knob)(21.0) for knob in ("omega_s2", "coupling", "omega_b2")}


def pair_in_si_units(name):
    pair = ffsym.OscillatorPair(omega_b=2 * np.pi * 5e6, gamma=-0.03)
    ramp = ffsym.SmoothRamp(-0.5, 0.4, speed=pair.speed(20), rounding=0.1)
    protocol = ffsym.design(name, pair, ramp)
    return controls(protocol) | {"run": Within(EXACT_OUTCOME, outcome(ffsym.simulate(protocol, STATE)))}


def exact_pulse(s, **limits):
    protocol = ffsym.design("exact", PAIR, paper_ramp(s), limits=ffsym.Limits(**limits) if limits else None)
    return protocol_and_run(protocol, STATE)


def shortest(**bounds):
    limits = ffsym.Limits(**bounds)
    protocol = ffsym.design("exact", PAIR, paper_ramp(80), limits=limits, shortest=True)
    strongest = np.abs(protocol.coupling(np.linspace(0, protocol.duration, 2001))).max()
    return {
        "duration": Within(SHORTEST, protocol.duration),
        "speed_limit": limits.speed_limit(PAIR.omega_b),
        "keeps its limit": strongest <= limits.max_coupling * (1 + 1e-12),
        "infidelity": Within(EXACT_OUTCOME, ffsym.simulate(protocol, STATE).infidelity),
    }


def sampled_and_played(protocol, rate, state, model=None):
    waveform = protocol.sample(rate)
    some = slice(None, None, len(waveform.times) // 7)
    observed = {
        "samples": len(waveform.times),
        "last time": waveform.times[-1],
        "times": waveform.times[some],
        "controls": {knob: row[some] for knob, row in waveform.controls.items()},
        "parameters": waveform.parameters,
        "units": waveform.units,
    }
    for kind in INTERPOLATIONS:
        observed[kind] = protocol_and_run(waveform.protocol(model, interpolation=kind), state)
    return observed


def pair_waveform(name):
    return sampled_and_played(pair_protocol(name), 10, STATE)


def example_waveform(name, protocol, rate):
    return sampled_and_played(example_protocol(name, protocol), rate, EXAMPLES[name], systems.example(name))


def uneven_waveform(kind):
    waveform = ffsym.Waveform([1, 1.5, 4, 4.2, 9], {"lambda": [-0.5, -0.4, 0.1, 0.05, 0.5]})
    played = waveform.protocol(omega_b=2, gamma=0.1, interpolation=kind)
    return protocol_and_run(played, STATE) | {"trajectory": trajectory(played, STATE)}


def played_assessment():
    return assessment(pair_protocol("rw").sample(10).protocol(), STATE)


def example_run(name, protocol):
    tolerance = TRANSPORT if name == "transported_trap" else None
    return protocol_and_run(example_protocol(name, protocol), EXAMPLES[name], tolerance)


def example_trajectory(name):
    tolerance = TRANSPORT if name == "transported_trap" else ROUNDING
    return Within(tolerance, trajectory(example_protocol(name, "ua"), EXAMPLES[name]))


def example_assessment(name, protocol):
    """Assess a model. The release's gain error overlooks a knob that stays at rest, so that is left out."""
    designed = example_protocol(name, protocol)
    all_move = set(systems.example(name).knobs) <= set(designed.knobs)
    errors = ("gain", "detuning", "timing") if all_move else ("detuning", "timing")
    observed = assessment(designed, EXAMPLES[name], errors)
    if name == "transported_trap":
        observed["infidelity"] = Within(TRANSPORT, observed["infidelity"].value)
        responses = observed["responses"]
        observed["responses"] = Within(replace(responses.tolerance, amplitude=1e-5), responses.value)
    return observed


def example_defaults(name):
    model = systems.example(name)
    return {"default protocol": model.design().name, "formulas": present(model.formulas())}


def changed_example():
    model = systems.example("crossing_modes").replace(parameters={"Delta": 0.35})
    return protocol_and_run(model.design("ua"), ffsym.Coherent(1j, 0.5))


def bath_run(name, statistics, state):
    protocol = pair_protocol(name)
    bath = ffsym.PhononBath(size=41, gamma=0.05, temperature=8, statistics=statistics)
    run = ffsym.simulate(protocol, state, bath=bath, times=ALONG * protocol.duration, tol=1e-11)
    energies = "system_energy initial_system_energy heat work coupling_energy"
    observed = {
        "energies: " + energies: list(attributes(run, energies).values()),
        "system_occupation": run.system_occupation,
        "trajectory": attributes(run.trajectory, "times system_frequency system_energy system_occupation"),
    }
    return Within(EXACT_ASSESSMENT if name == "exact" else ROUNDING, observed)


def endless_bath():
    bath = ffsym.PhononBath(size=10**6, gamma=0.1, temperature=100)
    run = ffsym.simulate(pair_protocol("rw"), ffsym.Thermal(occupation=50), bath=bath, heat=False)
    return attributes(run, "system_energy system_occupation initial_system_energy")


def cycle(protocol, speed, engine=None, **options):
    engine = systems.engine(**engine or {})
    ramp = ffsym.SmoothRamp(-0.67, 0.67, speed=speed, rounding=0.1)
    found = engine.run(protocol, ramp, tol=1e-10, **options)
    names = "protocol baths heat_hot heat_cold work period efficiency power broken_down converged formulas"
    observed = attributes(found, names) | {
        "switching_work beside heat_hot": [found.switching_work, found.heat_hot],
        "path shape": found.path.shape,
        "path": found.path[::20],
        "engine": attributes(engine, "r carnot_efficiency"),
    }
    return Within(EXACT_ASSESSMENT if protocol == "exact" else ROUNDING, observed)


def qutip_hamiltonian(protocol):
    hamiltonian = protocol.to_qutip(3)
    matrices = np.array([hamiltonian(share * protocol.duration).full() for share in (0, 0.47)])
    return {"dims": hamiltonian.dims, "real and imaginary parts": [matrices.real, matrices.imag]}


def pair_in_qutip(name):
    return qutip_hamiltonian(pair_protocol(name))


def example_in_qutip(name):
    return qutip_hamiltonian(example_protocol(name, "cd"))


def sweep(kind):
    return {"rows": ffsym.sweep(systems.GRIDS[kind], kind=kind, workers=1, progress=False).rows}


GENERATED_MODULES = ("controls", "engine", "gauge", "ramps", "spectrum")
GENERATED_ARGUMENTS = {
    "d": [0.03, 0.012, 1e-3, -2e-4, 3e-5, 1e-5],
    "t": 1.3,
    "lam": 0.03,
    "gamma": 0.02,
    "omega_b": 3.0,
    "start": -0.67,
    "stop": 0.6,
    "speed": 0.05,
    "rounding": 0.1,
    "floquet_frequency": 120.0,
    "period": 50.0,
    "k": 3,
    "N": 10,
    "bath_gamma": 0.03,
    "temperature": 7.0,
    "temperature_cold": 30.0,
    "temperature_hot": 100.0,
    "omega_cold": 1.1,
    "omega_hot": 2.0,
}


def generated_values(name):
    """Call each emitted function of the release with the arguments that it requires."""
    module = importlib.import_module(f"ffsym_generated.{name}")
    observed = {}
    for function in module.__all__:
        parameters = inspect.signature(getattr(module, function)).parameters.values()
        required = [parameter.name for parameter in parameters if parameter.default is parameter.empty]
        if set(required) <= set(GENERATED_ARGUMENTS):  # A later function may need others.
            observed[function] = getattr(module, function)(*(GENERATED_ARGUMENTS[key] for key in required))
    return observed


def _cases():
    for ramp in systems.RAMPS:
        yield f"ramp {ramp}", partial(ramp_values, ramp)
        for name in PROTOCOLS:
            # A Floquet drive takes a square root of the rounding error at the ends of the polynomial ramp.
            if not (ramp == "expression" and name.startswith("fe")):
                yield f"pair {name} on {ramp}", partial(pair_run, name, ramp)
    for name in PROTOCOLS:
        yield f"assess {name}", partial(pair_assessment, name)
    for name in ("ua", "cd", "rw", "ff", "fe", "fe-smooth"):
        yield f"trajectory {name}", partial(pair_trajectory, name)
    for name in ("ua", "cd", "rw", "ff"):
        yield f"states {name}", partial(pair_states, name)
        yield f"named knobs {name}", partial(named_knobs, name)
        yield f"SI units {name}", partial(pair_in_si_units, name)
        yield f"waveform {name}", partial(pair_waveform, name)
        yield f"qutip {name}", partial(pair_in_qutip, name)
    yield "exact fast", partial(exact_pulse, 500)
    yield "exact within limits", partial(exact_pulse, 100, max_coupling=0.12, omega_s2_range=(2, 16))
    yield "shortest by coupling", partial(shortest, max_coupling=0.2)
    yield "shortest by slew", partial(shortest, max_coupling=0.4, max_slew=0.3)
    for kind in INTERPOLATIONS:
        yield f"uneven waveform {kind}", partial(uneven_waveform, kind)
    yield "assess a waveform", played_assessment

    for name in EXAMPLES:
        yield f"{name} defaults", partial(example_defaults, name)
        yield f"{name} trajectory", partial(example_trajectory, name)
        # The chain has no knobs. test_refusals.py holds what "exact" does with it.
        for protocol in ("ua", "cd") if name == "chain_of_four" else ("ua", "cd", "exact"):
            yield f"{name} {protocol}", partial(example_run, name, protocol)
            yield f"{name} assess {protocol}", partial(example_assessment, name, protocol)
    yield "crossing_modes with another parameter", changed_example
    yield "waveform dilated_trap", partial(example_waveform, "dilated_trap", "cd", 20)
    yield "waveform optomechanical_swap", partial(example_waveform, "optomechanical_swap", "ua", 1.5e8)
    for name in ("crossing_modes", "dilated_trap", "transported_trap"):
        yield f"qutip {name}", partial(example_in_qutip, name)

    for name in PROTOCOLS:
        yield f"bath {name}", partial(bath_run, name, "classical", ffsym.Thermal(temperature=20))
    yield "bath bose Fock", partial(bath_run, "rw", "bose", ffsym.Fock(3))
    yield "bath bose coherent", partial(bath_run, "ua", "bose", ffsym.Coherent(1 + 1j))
    yield "bath endless", endless_bath
    yield "engine cd", partial(cycle, "cd", 0.05)
    yield "engine exact", partial(cycle, "exact", 0.2)
    yield "engine broken down", partial(cycle, "cd", 0.2, {"temperature_cold": 55})
    yield "engine bose", partial(cycle, "cd", 0.2, {"statistics": "bose"}, bridge_time=3)
    hot_ramp = ffsym.SmoothRamp(0.5, -0.5, speed=0.01, rounding=0.1)
    yield "engine with a hot ramp", partial(cycle, "ff", 0.02, hot_ramp=hot_ramp)
    for kind in systems.GRIDS:
        yield f"sweep {kind}", partial(sweep, kind)
    for name in GENERATED_MODULES:
        yield f"generated {name}", partial(generated_values, name)


CASES = dict(_cases())
