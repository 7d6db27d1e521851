"""Fast-forward driving of coupled oscillators: derived, emitted as code, and verified by simulation.

The names in `__all__` are the public interface. The subpackages are internal, and may change. SymPy, Numba and
Matplotlib are loaded only when a name that needs them is first used.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ffsym._version import __version__
from ffsym.errors import AccuracyWarning, InfeasibleError, InputError, ValidityWarning

_HOMES = {
    "algebra.averaging": ['FloquetExpansion', 'high_frequency_expansion', 'period_average', 'rotating_wave'],
    "algebra.formulas": ['Formula'],
    "algebra.gauge": ['GaugePotential', 'Singularity', 'gauge_potential'],
    "algebra.modes": ['NormalModes', 'normal_modes'],
    "algebra.quadratic": ['Quadratic'],
    "algebra.solve": ['Step', 'remove_terms', 'solve_for'],
    "checks.verify": ['Verification', 'verify'],
    "dynamics.bath": ['PhononBath'],
    "dynamics.open_run": ['BathRun', 'BathTrajectory'],
    "dynamics.pair": ['OscillatorPair'],
    "dynamics.run": ['Run', 'Trajectory'],
    "dynamics.states": ['Coherent', 'Fock', 'Thermal'],
    "engine": ['Cycle', 'Engine'],
    "protocols.design": ['design'],
    "protocols.protocol": ['Protocol'],
    "protocols.ramps": ['Ramp', 'SmoothRamp'],
    "simulation": ['simulate'],
    "theory.catalogue": ['derive', 'formulas'],
    "theory.frames": ['unitary_chain'],
}

if TYPE_CHECKING:
    from ffsym.algebra.averaging import FloquetExpansion, high_frequency_expansion, period_average, rotating_wave
    from ffsym.algebra.formulas import Formula
    from ffsym.algebra.gauge import GaugePotential, Singularity, gauge_potential
    from ffsym.algebra.modes import NormalModes, normal_modes
    from ffsym.algebra.quadratic import Quadratic
    from ffsym.algebra.solve import Step, remove_terms, solve_for
    from ffsym.checks.verify import Verification, verify
    from ffsym.dynamics.bath import PhononBath
    from ffsym.dynamics.open_run import BathRun, BathTrajectory
    from ffsym.dynamics.pair import OscillatorPair
    from ffsym.dynamics.run import Run, Trajectory
    from ffsym.dynamics.states import Coherent, Fock, Thermal
    from ffsym.engine import Cycle, Engine
    from ffsym.protocols.design import design
    from ffsym.protocols.protocol import Protocol
    from ffsym.protocols.ramps import Ramp, SmoothRamp
    from ffsym.simulation import simulate
    from ffsym.theory.catalogue import derive, formulas
    from ffsym.theory.frames import unitary_chain

__all__ = [
    "AccuracyWarning",
    "BathRun",
    "BathTrajectory",
    "Coherent",
    "Cycle",
    "Engine",
    "FloquetExpansion",
    "Fock",
    "Formula",
    "GaugePotential",
    "InfeasibleError",
    "InputError",
    "NormalModes",
    "OscillatorPair",
    "PhononBath",
    "Protocol",
    "Quadratic",
    "Ramp",
    "Run",
    "Singularity",
    "SmoothRamp",
    "Step",
    "Thermal",
    "Trajectory",
    "ValidityWarning",
    "Verification",
    "__version__",
    "derive",
    "design",
    "formulas",
    "gauge_potential",
    "high_frequency_expansion",
    "normal_modes",
    "period_average",
    "remove_terms",
    "rotating_wave",
    "simulate",
    "solve_for",
    "unitary_chain",
    "verify",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = value = getattr(importlib.import_module(f"ffsym.{module}"), name)
            return value
    raise AttributeError(f"module 'ffsym' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
