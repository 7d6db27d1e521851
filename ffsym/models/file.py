"""The model file: TOML in, a `Model` out."""

import math
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import sympy as sp

from ffsym._validate import finite, store, suggestion
from ffsym.algebra.expression import DEEPEST, Parsed, parse
from ffsym.algebra.quadratic import Quadratic
from ffsym.algebra.tokens import checked_name
from ffsym.control.error_box import Errors
from ffsym.control.ramps import DEFAULT_ORDER, SmoothRamp
from ffsym.errors import InfeasibleError, InputError, warn
from ffsym.files import lab_units, reading, toml
from ffsym.models.device_table import device_of
from ffsym.models.file_operators import FINITE_KEYS, declared_in, names_in_list, required
from ffsym.models.losses import Friction, Loss
from ffsym.models.model import Model
from ffsym.models.pulses import DURATION, TIME, written_out
from ffsym.models.size import in_doubles
from ffsym.models.target import names_in_target

FORMAT = 2
LARGEST_FILE = 1_000_000
MOST_PARAMETERS = 1000
_KEYS = (
    *("format", "title", "coordinates", "momenta", "modes", "hamiltonian", "driven", "knobs", "hbar"),
    *("frequency_unit", "parameters", "ramp", "limits", "max_slew", "duration", "pulses", "loss", "friction"),
    *("time_unit", "device", "target", "errors", *FINITE_KEYS),
)
_KEYS_OF_FORMAT_2 = (
    "duration",
    "pulses",
    "loss",
    "friction",
    "time_unit",
    "device",
    "target",
    "errors",
    *FINITE_KEYS,
)
_BATH_KEYS = {
    "loss": ("operator", "rate", "occupation", "temperature"),
    "friction": ("coordinate", "rate", "temperature"),
}
_RAMP_KEYS = ("start", "stop", "speed", "duration", "rounding", "order")
_HBAR_NAMES = ("hbar", "ħ", "ℏ")
_OTHER_NOTATIONS = {
    r"\b(np|numpy|math|cmath|sp|sympy|scipy)\.\w": "This looks like Python. Leave out the module: write sqrt(m) "
    "and pi, not np.sqrt(m) and np.pi.",
    r"[A-Za-z]\[|\\\[|\d\*\^": "This looks like Mathematica. Write sqrt(m), pi and 1e-3, not Sqrt[m], Pi and 1*^-3.",
    r"\\[A-Za-z]|[\^_]\{": "This looks like TeX. Write omega^2/2, not \\frac{\\omega^{2}}{2}.",
    r"[A-Za-z)]\.[*/^]": "This looks like MATLAB. Write * / ^ without the dot.",
}


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read a model file. The file is data: nothing in it is run."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {path!r}.")
    path = Path(path)
    text = reading.read_text(path, LARGEST_FILE)
    try:
        return read_model(text, path.stem, path.parent)
    except (InputError, InfeasibleError) as error:
        raise type(error)(f"{path}: {error}") from None


def read_model(text: str, name: str = "model", folder: Path = Path()) -> Model:
    data = toml.loads(text)
    version = data.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"format must be a whole number, {FORMAT} today, not {version!r:.40}.")
    if version > FORMAT:
        raise InputError(
            f"This file has format {version}, and this ffsym reads up to {FORMAT}. Update ffsym."
        )
    _require_known("", data, _KEYS)
    if version < 2 and (newer := [key for key in _KEYS_OF_FORMAT_2 if key in data]):
        advice = (
            "" if newer[0] not in ("duration", "pulses") else " In format 1 a duration belongs under [ramp]."
        )
        raise InputError(f"{newer[0]} needs format = 2.{advice}")
    scope = _Scope(data)
    hamiltonian = scope.hamiltonian(required(data, "hamiltonian", '"p^2/2 + omega^2*x^2/2"'))
    losses = [
        _bath(scope, kind, table) for kind in data if kind in _BATH_KEYS for table in _tables(data, kind)
    ]
    of_baths = sp.Tuple(
        *(value for loss in losses for value in vars(loss).values() if isinstance(value, sp.Expr))
    )
    pulses = scope.pulses_in({*hamiltonian.parameters, *of_baths.free_symbols})
    used = {
        symbol.name for each in (hamiltonian.form, of_baths, *pulses.values()) for symbol in each.free_symbols
    }
    target = _table(data, "target")
    used |= names_in_target(target)
    scope.mentioned |= used & scope.written.keys()
    knobs = scope.knobs
    course: dict[str, Any]
    if scope.driven is None:
        course = {"duration": scope.number("duration", data["duration"])} if "duration" in data else {}
    else:
        course = {"driven": scope.driven, "ramp": _ramp(scope, _table(data, "ramp"))}
    time_unit = _time_unit(scope, data.get("time_unit"))
    model = Model(
        hamiltonian,
        **course,
        pulses=pulses,
        losses=losses,
        parameters={symbol.name: v for symbol, v in scope.values.items() if symbol.name in used},
        knobs=knobs,
        limits={checked_name("limits", k): scope.bounds(k, v) for k, v in _table(data, "limits").items()},
        max_slew={
            checked_name("max_slew", key): scope.number(f"max_slew.{key}", value)
            for key, value in _table(data, "max_slew").items()
        },
        title=data.get("title"),
        name=name,
        time_unit=time_unit,
        target=target,
        errors=_errors(scope, _table(data, "errors")) if "errors" in data else None,
        device=device_of(_table(data, "device"), scope.number, folder, time_unit)
        if "device" in data
        else None,
        hbar=1.0
        if not scope.declared.is_canonical and set(map(str, of_baths.free_symbols)) & set(_HBAR_NAMES)
        else scope.hbar(),
        frequency_unit=scope.number("frequency_unit", data["frequency_unit"])
        if "frequency_unit" in data
        else None,
    )
    store(model, fixed_from=scope.fixed_from)
    for unused in (key for key in scope.written if key not in scope.mentioned):
        if scope.roles[unused] == "ħ":
            continue
        if (unused in _KEYS and unused not in _KEYS_OF_FORMAT_2) or unused in _HBAR_NAMES:
            raise InputError(f"{unused} stands under [parameters]; move it above the first [table].")
        warn(f"The parameter {unused} of the model {model.title!r} is used nowhere, and has no effect.")
    return model


def _errors(scope: "_Scope", table: dict[str, Any]) -> Errors:
    _require_known(" under [errors]", table, ("gain", "detuning", "timing", "offsets"))
    shares = {kind: scope.number(f"errors.{kind}", size) for kind, size in table.items() if kind != "offsets"}
    offsets = _table(table, "offsets").items()
    return Errors(
        **shares, offsets={name: scope.number(f"errors.offsets.{name}", size) for name, size in offsets}
    )


def _time_unit(scope: "_Scope", value: Any) -> str | float | None:
    """Read the name of a unit, or else a number of seconds, which may be a formula."""
    if value is None or (isinstance(value, str) and (value.isalpha() or lab_units.length_of(value))):
        return value
    return scope.number("time_unit", value)


def _require_known(where: str, table: dict[str, Any], keys: Iterable[str]) -> None:
    for key in table:
        if key not in keys:
            advice = suggestion(key[:70], keys)
            if where and key in _KEYS:
                advice = "It belongs at the top of the file, above the first [table]."
            elif not where and key in _RAMP_KEYS:
                advice = "It belongs under [ramp]."
            raise InputError(f"Unknown key {key[:70]!r}{where}. {advice}")


def _table(data: dict[str, Any], key: str) -> dict[str, Any]:
    table = data.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f"{key} must be a table: a line [{key}], and then one entry on each line.")
    return table


def _tables(data: dict[str, Any], key: str) -> list[dict[str, Any]]:
    tables = [data[key]] if isinstance(data[key], dict) else data[key]
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(
            f"{key} must be tables: a line [[{key}]] for each bath, and then one entry on each line."
        )
    return tables


def _bath(scope: "_Scope", kind: str, table: dict[str, Any]) -> Loss | Friction:
    _require_known(f" under [[{kind}]]", table, _BATH_KEYS[kind])
    needed = _BATH_KEYS[kind][: 2 if kind == "loss" else 3]
    if missing := [key for key in needed if key not in table]:
        raise InputError(f"Each [[{kind}]] must give {' and '.join(needed)}, and one has no {missing[0]}.")
    subject, *others = (
        scope.read(f"{kind}.{key}", table[key]).expr if key in table else None for key in _BATH_KEYS[kind]
    )
    return (Loss if kind == "loss" else Friction)(
        subject, **dict(zip(_BATH_KEYS[kind][1:], others, strict=True))
    )


class _Scope:
    """What each name in a file means."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.roles: dict[str, str] = {}
        self.declared = declared_in(data)
        self.operators = {self.declare(each.name, role).name: each for each, role in self.declared.roles}
        self.driven = self._declare_driven(data)
        self.knobs = names_in_list("knobs", data.get("knobs", []))
        tables = {"parameters": _table(data, "parameters"), "pulses": _table(data, "pulses")}
        if (count := sum(map(len, tables.values()))) > MOST_PARAMETERS:
            raise InputError(f"A model may have {MOST_PARAMETERS:,} parameters at most, not {count:,}.")
        self.written = {
            self.declare(checked_name(kind, key), f"a {kind[:-1]}").name: value
            for kind, table in tables.items()
            for key, value in table.items()
        }
        if self.driven is None:
            for name in (name for name in (TIME, DURATION) if name not in self.roles):
                self.declare(name, "the time" if name == TIME else "the duration")
        self.pulses: dict[str, sp.Expr] = {}
        self.stated_hbar = data.get("hbar")
        if self.stated_hbar is not None:  # formulas may use it under each name that the file leaves free
            for name in (name for name in _HBAR_NAMES if name not in self.roles):
                self.written[self.declare(name, "ħ").name] = self.stated_hbar
        self.values: dict[sp.Symbol, float] = {}
        self.abbreviations: dict[str, Parsed] = {}
        self.open: list[str] = []
        self.fixed_from: dict[str, list[str]] = {}
        self.mentioned: set[str] = set()
        for name in self.written:
            self.meaning(name)

    def _declare_driven(self, data: dict[str, Any]) -> sp.Symbol | None:
        """Return the driven parameter, or None for a model that has a duration instead."""
        if "duration" in data or "pulses" in data:
            if "ramp" in data or "driven" in data:
                raise InputError(
                    "Give either driven and [ramp], or duration and [pulses], but not both. The duration of a ramp "
                    "belongs under [ramp]."
                )
            required(data, "duration", "30")
            return None
        if data.keys() & _BATH_KEYS and not data.keys() & {"driven", "ramp"}:
            return None  # it has only a steady state
        driven = names_in_list(
            "driven", required(data, "driven", '"lambda"; or, for pulses in time, duration = 30')
        )
        if len(driven) != 1:
            raise InputError(
                "driven must name one parameter. To move several, write each under [parameters] as a formula "
                "in that one, or give a duration and [pulses]."
            )
        return self.declare(driven[0], "the driven parameter, whose values come from [ramp]")

    def pulses_in(self, symbols: set[sp.Symbol]) -> dict[str, sp.Expr]:
        """Return the formulas of the parameters that are among `symbols`, in the order of the file."""
        formulas = written_out({name: self.pulses[name] for name in self.written if name in self.pulses}, {})
        return {name: expr for name, expr in formulas.items() if sp.Symbol(name) in symbols}

    def declare(self, name: str, role: str) -> sp.Symbol:
        if name in self.roles:
            raise InputError(f"{name} is declared twice: as {self.roles[name]}, and as {role}.")
        self.roles[name] = role
        return sp.Symbol(name)

    def read(self, what: str, value: Any) -> Parsed:
        if not isinstance(value, str):
            return Parsed(sp.Rational(repr(finite(what, _scalar(what, value)))))
        try:
            return parse(what, value, self.roles, self.mention, self.declared.adjoints)
        except InputError as error:
            formula = re.sub("#.*", "", value)
            hints = [hint for sign, hint in _OTHER_NOTATIONS.items() if re.search(sign, formula)]
            if not hints or not str(error).startswith(f"{what}: "):
                raise
            excerpt = str(error).partition("\n")[2]
            raise InputError(f"{what}: {hints[0]}\n{excerpt}") from None

    def mention(self, name: str) -> Parsed:
        self.mentioned.add(name)
        return self.meaning(name)

    def meaning(self, name: str) -> Parsed:
        """A parameter with a number stays a symbol, and one with a formula is written out, unless it is a knob.

        A pulse stays a symbol too.
        """
        symbol = self.operators.get(name, sp.Symbol(name))
        if (
            name in self.written
            and name not in self.abbreviations
            and name not in self.pulses
            and symbol not in self.values
        ):
            if name in self.open:
                raise InputError(f"{name} is defined in terms of itself: {' → '.join([*self.open, name])}.")
            if len(self.open) >= DEEPEST // 3:
                raise InputError(f"Define {name} above {self.open[0]}, which rests on it.")
            self.open.append(name)
            where = {"ħ": "hbar", "a pulse": f"pulses.{name}"}.get(self.roles[name], f"parameters.{name}")
            parsed = self.read(where, self.written[name])
            self.open.pop()
            if self.roles[name] == "a pulse" or (name in self.knobs and parsed.expr.free_symbols):
                if operators := parsed.expr.free_symbols & {*self.operators.values()}:
                    raise InputError(
                        f"{where} must be a number at each time, but it holds {min(map(str, operators))}."
                    )
                self.pulses[name] = parsed.expr
            elif parsed.expr.free_symbols or parsed.expr.has(sp.I):
                self.abbreviations[name] = parsed._replace(depth=parsed.depth + 1)
            else:
                self.values[symbol] = float(parsed.expr.evalf(30))
        return self.abbreviations.get(name) or Parsed(symbol)

    def number(self, what: str, value: Any) -> float:
        expr = self.read(what, value).expr.xreplace(
            {sp.Symbol(k): v for k, v in written_out(self.pulses, {}).items()}
        )
        if unknown := expr.free_symbols - self.values.keys():
            raise InputError(f"{what} must be a number, so it cannot depend on {min(map(str, unknown))}.")
        for symbol in expr.free_symbols if "hbar" not in what else ():
            self.fixed_from.setdefault(symbol.name, []).append(what)
        value = in_doubles(expr, self.values)
        if not math.isfinite(value):
            raise InputError(f"{what} is not a real, finite number.")
        return value

    def hbar(self) -> float:
        """The one value of ħ, whether the file gives it at its top, under [parameters], or in both places."""
        given = {} if self.stated_hbar is None else {"hbar": self.number("hbar", self.stated_hbar)}
        for name in _HBAR_NAMES:
            if self.roles.get(name) == "a parameter":
                given[f"parameters.{name}"] = self.number(f"parameters.{name}", self.written[name])
        if not given:
            for symbol in (symbol for symbol, value in self.values.items() if 1.05e-34 <= value < 1.06e-34):
                if self.declared.is_canonical:
                    warn(
                        f'{symbol} has the value of ħ in SI units, but hbar is 1. Add hbar = "{symbol}" at the top.'
                    )
            return 1.0
        (first, value), *others = given.items()
        for other, other_value in others:
            if not math.isclose(value, other_value, rel_tol=1e-3):  # the same constant, to fewer digits
                raise InputError(f"{first} is {value:g}, but {other} is {other_value:g}. Give ħ once.")
        return value

    def bounds(self, key: str, value: Any) -> tuple[float, ...]:
        if not isinstance(value, list) or len(value) != 2:
            raise InputError(f"limits.{key} must be a list [lowest, highest]; either may be -inf or inf.")
        return tuple(
            end if end in (-math.inf, math.inf) else self.number(f"limits.{key}", end) for end in value
        )

    def hamiltonian(self, text: Any) -> Quadratic:
        if not isinstance(text, str):
            raise InputError(f"hamiltonian must be a formula in quotes, not {text!r:.40}.")
        return self.declared.hamiltonian(self.read("hamiltonian", text).expr)


def _scalar(what: str, value: Any) -> float:
    if type(value) not in (int, float) or (type(value) is int and abs(value) > 10**300):
        raise InputError(f"{what} must be a number, or a formula in quotes, not a {type(value).__name__}.")
    return value


def _ramp(scope: _Scope, table: dict[str, Any]) -> SmoothRamp:
    _require_known(" under [ramp]", table, _RAMP_KEYS)
    if not {"start", "stop"} <= table.keys() or ("speed" in table) == ("duration" in table):
        raise InputError("A table [ramp] must give start, stop, and either speed or duration.")
    given = {key: scope.number(f"ramp.{key}", value) for key, value in table.items() if key != "order"}
    return SmoothRamp(**given, order=table.get("order", DEFAULT_ORDER))
