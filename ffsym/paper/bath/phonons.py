"""A chain of optical phonons, reduced to the normal modes that its site B can feel during a run."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ffsym._validate import Array, non_negative, one_of, store, whole
from ffsym.dynamics.states import bose
from ffsym.errors import InputError, warn

MAX_SIZE = 10**9
STATISTICS = ("classical", "bose")


class BathModes(NamedTuple):
    """Frequencies in units of ω_B, and the part that each mode has in x_B."""

    frequencies: Array
    weights: Array


@dataclass(frozen=True, kw_only=True)
class PhononBath:
    """An open chain at thermal equilibrium. Its site `size // 2`, counted from 0, is the B of the pair.

    Attributes
    ----------
    size
        The number of sites, up to 1e9. Those that a run cannot reach cost nothing.
    gamma
        The dimensionless coupling γ_BB of neighbours, from 0 to below 1/2.
    temperature
        In the unit of the frequencies, since ħ = k_B = 1.
    statistics
        "classical", as in the paper, or "bose". It applies to S too: only "bose" has zero-point energy.
    """

    size: int
    gamma: float
    temperature: float
    statistics: str = "classical"

    def __post_init__(self) -> None:
        store(self, size=whole("size", self.size, 1, MAX_SIZE), gamma=chain_coupling("gamma", self.gamma))
        store(self, temperature=non_negative("temperature", self.temperature))
        one_of("statistics", self.statistics, STATISTICS)


def zero_point(bath: PhononBath) -> float:
    return 0.5 if bath.statistics == "bose" else 0.0


def thermal_action(bath: PhononBath, frequencies: Array, temperature: float) -> Array:
    """Return the energy over the frequency of thermal oscillators."""
    return bose(frequencies, temperature) + 0.5 if bath.statistics == "bose" else temperature / frequencies


def _sides(bath: PhononBath, phase: float, tol: float) -> tuple[int, int]:
    """Count the sites to keep on each side of B, for a run of `phase` = ω_B × duration."""
    reach = _reach(bath.gamma, phase, tol)
    return min(bath.size // 2, reach), min(bath.size - 1 - bath.size // 2, reach)


def mode_count(bath: PhononBath, phase: float, tol: float) -> int:
    left, right = _sides(bath, phase, tol)
    return left + 1 if left == right else left + right + 1


def modes_of(bath: PhononBath, phase: float, tol: float) -> BathModes:
    left, right = _sides(bath, phase, tol)
    size = left + right + 1
    index = np.arange(1, size + 1, 2 if left == right else 1)  # the odd waves have a node at a central B
    frequencies = np.sqrt(1 - 2 * bath.gamma * np.cos(np.pi * index / (size + 1)))
    turns = index * (left + 1) % (2 * size + 2)
    return BathModes(frequencies, math.sqrt(2 / (size + 1)) * np.sin(np.pi * turns / (size + 1)))


def advise(bath: PhononBath, omega_b: float, duration: float) -> None:
    if bath.statistics == "classical" and bath.temperature < 2 * omega_b:
        warn(
            f"Classical statistics need a temperature well above omega_b, but temperature = "
            f'{bath.temperature:g} and omega_b = {omega_b:g}. Use statistics="bose" for a quantum bath.'
        )
    travelled = omega_b * duration * math.sqrt((1 - math.sqrt(1 - 4 * bath.gamma**2)) / 2)
    if bath.size > 1 and travelled > bath.size:
        warn(
            f"The chain echoes: waves return from its ends after a time of {duration * bath.size / travelled:.3g}, "
            f"and the run lasts {duration:.3g}. Use size >= {math.ceil(1.2 * travelled + 10)} for an endless bath."
        )


def chain_coupling(name: str, value: float) -> float:
    gamma = non_negative(name, value)
    if gamma >= 0.5:
        raise InputError(f"{name} = {gamma:g} makes a long chain unstable; its coupling must be below 0.5.")
    return gamma


def _reach(gamma: float, phase: float, tol: float) -> int:
    """The distance from B beyond which the chain can be cut.

    B sees the chain only through sums over its modes of functions such as cos(ωt)/ω². Cutting at distance r
    leaves those sums exact for polynomials in cos q of degree 2r + 1, and Bernstein's theorem bounds the rest
    by the size of the function on an ellipse around the band. The bound is made smaller than `tol` by a
    factor that covers the feedback through S.
    """
    if gamma < 1e-100:
        return 0
    widest = math.acosh(1 / (2 * gamma))
    eta = widest * np.concatenate([np.geomspace(1e-5, 0.5, 40), np.linspace(0.55, 0.99, 10)])
    ellipse = np.cos(np.linspace(0, np.pi, 65) + 1j * eta[:, None])
    growth = 1.01 * np.abs(np.sqrt(1 - 2 * gamma * ellipse).imag).max(axis=1)
    size = phase * growth - np.log((1 - 2 * gamma * np.cosh(eta)) * -np.expm1(-eta) / 4)
    return math.ceil(((size + math.log(1e3 * (1 + phase) ** 2 / tol)) / (2 * eta)).min())
