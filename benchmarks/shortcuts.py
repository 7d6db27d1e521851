"""Deriving and emitting the fast-forward protocols of each kind of model, with every parameter a symbol."""

from collections.abc import Iterator
from functools import partial

from sympy.core.cache import clear_cache

from benchmarks.measure import Row, shown, timed
from ffsym.models.file import read_model
from ffsym.models.model import files_of

HEADINGS = ("Model", "Derive, emit and compile one protocol", "Write all of its files", "Protocols in those")
_SPRINGS = "p1^2/(2*m1) + p2^2/(2*m2) + (k1*x1^2 + k2*x2^2 + c*(x1 - x2)^2)/2"
_SPRING_VALUES = {"m1": 1, "m2": 2.7, "k1": "1 + 3*s", "k2": 5, "c": 0.4}


def _file(modes: int | str, hamiltonian: str, knobs: str, parameters: dict[str, float | str]) -> str:
    if isinstance(modes, str):
        head = f"modes = {list(modes)}"
    else:
        coordinates, momenta = ([f"{letter}{k + 1}" for k in range(modes)] for letter in "xp")
        head = f"coordinates = {coordinates}\nmomenta = {momenta}"
    values = "\n".join(f"{name} = {value!r}" for name, value in parameters.items())
    return (
        f"{head}\nhamiltonian = '{hamiltonian}'\ndriven = 's'\nknobs = {knobs.split()}\n[parameters]\n{values}\n"
        "[ramp]\nstart = 0\nstop = 1\nduration = 30\norder = 9"
    )


def _crystal(count: int) -> str:
    ions = [f"p{k}^2/(2*m{k}) + k*(x{k} - s)^2/2" for k in range(1, count + 1)]
    springs = [f"c*(x{k} - x{k + 1})^2/2" for k in range(1, count)]
    masses = {f"m{k}": 1 + 0.3 * k for k in range(1, count + 1)}
    return _file(count, " + ".join(ions + springs), "s", {"k": 1, "c": 0.8, **masses})


CASES = [
    (
        "One mode, with its stiffness and its centre",
        "ff",
        _file(1, "p1^2/(2*m) + m*w^2*(x1 - q)^2/2", "w q", {"m": 2, "w": "1 + s", "q": "5*s^2"}),
    ),
    ("A force on two modes", "ff", _crystal(2)),
    ("A force on five modes", "ff", _crystal(5)),
    (
        "Two modes in a rotating frame",
        "ff",
        _file("ab", "d*(a†*a - b†*b) + g*(a†*b + b†*a)", "d g", {"d": "4*s - 2", "g": 0.2}),
    ),
    (
        "The dark mode of three",
        "ff",
        _file("abc", "f*(a†*b + b†*a) + g*(c†*b + b†*c)", "f g", {"o": 1, "f": "o*sin(s)", "g": "o*cos(s)"}),
    ),
    ("Two modes with a coupling of positions", "ff", _file(2, _SPRINGS, "k1 k2 c", _SPRING_VALUES)),
    ("Their ground state", "ff-ground", _file(2, _SPRINGS, "k1 k2 c", _SPRING_VALUES)),
]


def rows() -> Iterator[Row]:
    read_model(_file(1, "p1^2 + k*x1^2", "k", {"k": "1 + s"})).design("ff")  # imports, and loads the kernels
    for work, name, text in CASES:
        clear_cache()
        one, protocol = timed(partial(read_model(text).design, name))
        if protocol.schedule.largest_amplitude(ground_only=name == "ff-ground") > 1e-9:
            raise AssertionError(f"The protocol is not exact: {work}.")
        clear_cache()
        model = read_model(text)
        yield Row(
            work, shown(one), shown(timed(partial(files_of, model))[0]), ", ".join(model.derived.players())
        )
