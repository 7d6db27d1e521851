"""Modules as C99: one header, and one source file for each module. Nothing is allocated, and nothing is kept.

Each routine returns a status, and fills `out` only if it succeeds. A requirement is tested as soon as its
value is known, so the root or the quotient that it guards is not attempted.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import ClassVar

import sympy as sp

from ffsym.emit.identifiers import FUNCTIONS, identifiers, in_ascii, is_reserved_in_c, names_in
from ffsym.emit.printing import BANNER, CodePrinter, listing, one_line, rows, wrapped
from ffsym.emit.routine import Module, Routine

_OK = "OK"
_BAD_ARGUMENT = "An argument is not finite."
_BAD_RESULT = "The result is not finite: the formula is singular at these arguments."
# fmax and fmin would swallow a NaN.
_HELPERS = {
    "square": "static double square(double x) { return x * x; }",
    "larger": "static double larger(double a, double b) { return isnan(a) || a > b ? a : b; }",
    "smaller": "static double smaller(double a, double b) { return isnan(a) || a < b ? a : b; }",
    "if_positive": (
        "static double if_positive(double test, double chosen, double otherwise)\n"
        "{\n    return test > 0.0 ? chosen : test <= 0.0 ? otherwise : test;\n}"
    ),
    "sech": (
        "static double sech(double x)\n"
        "{\n    const double decay = exp(-fabs(x));\n    return 2.0 * decay / (1.0 + decay * decay);\n}"
    ),
    "modulo": (
        "static double modulo(double x, double period)\n"
        "{\n    const double rest = fmod(x, period);\n"
        "    return (period > 0.0 ? rest < 0.0 : rest > 0.0) ? rest + period : rest;\n}"
    ),
}
_USAGE = (
    "C99, with <math.h> alone. No function allocates or keeps any state. Each returns a status, and writes "
    "its results to `out` only if that is {ok}. Do not compile with -ffast-math, which removes the checks."
)


class _Printer(CodePrinter):
    not_a_number = "(double)NAN"
    calls: ClassVar[dict[str, str]] = {
        **{name: name for name in (*FUNCTIONS, "sqrt", "pow", "square", "floor", "erf", "sech")},
        "Abs": "fabs",
        "Max": "larger",
        "Min": "smaller",
        "Mod": "modulo",
        "IfPositive": "if_positive",
    }

    def _print_Integer(self, number: sp.Integer) -> str:
        return self._print_Float(number)  # so that no division is one of integers

    def _print_Zero(self, number: sp.Integer) -> str:
        return "0.0"

    def power(self, expr: sp.Expr) -> str:
        return self.call("square", expr.base) if expr.exp == 2 else self.call("pow", *expr.args)


def _comment(text: str) -> str:
    """Change text so that it cannot end a comment, start one, form a trigraph or join two lines."""
    return re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", one_line(text)).replace("\\", "\N{SET MINUS}")


def _literal(text: str) -> str:
    """Write text as a string literal, with octal escapes for the bytes that are special or beyond ASCII."""
    bytes_ = (chr(b) if b < 128 and chr(b) not in '"\\?' else f"\\{b:03o}" for b in text.encode())
    return f'"{"".join(bytes_)}"'


def _status_names(modules: Sequence[Module], prefix: str) -> dict[str, str]:
    """Name a constant for each message, from the message's words as far as its first colon."""
    needs = [need for module in modules for routine in module.routines for need in routine.requirements]
    names: dict[str, str] = {}
    for message in dict.fromkeys([_OK, _BAD_ARGUMENT, _BAD_RESULT, *needs]):
        words = re.findall(r"[A-Z0-9]+", in_ascii(message.partition(":")[0]).upper())
        words = [word for word in words if word not in ("THE", "AN")][:12] or ["FAILED"]
        stem = "_".join([prefix.upper(), *words])
        choices = (stem if k == 1 else f"{stem}_{k}" for k in itertools.count(1))
        names[message] = next(choice for choice in choices if choice not in names.values())
    return names


class _Function:
    """One routine as a C function."""

    def __init__(self, routine: Routine, module: Module, prefix: str, statuses: dict[str, str]) -> None:
        self.routine, self.statuses = routine, statuses
        self.opening = f"{prefix}_status {prefix}_{module.name}_{routine.name}("
        self.arguments, self.names = names_in(routine, is_reserved_in_c)
        self.printer = _Printer(self.names)

    def declaration(self) -> list[str]:
        """Write the prototype, under a comment that lists the arguments, the results and the statuses."""
        routine = self.routine
        entries = list(zip(self.arguments, (each.doc for each in routine.arguments), strict=True))
        entries += [(f"out[{k}]", f"{name}: {doc}") for k, (name, doc) in enumerate(routine.outputs)]
        entries += [("fails with", ", ".join(self.statuses[message] for message in routine.requirements))]
        width = max(len(name) for name, _ in entries) + 2
        lines = [*wrapped(_comment(routine.summary), "/* ", " * "), " *"]
        for name, doc in entries:
            lines += wrapped(_comment(doc), f" *   {name:{width}}", " *   " + " " * width)
        return [*lines, " */", *self._signature(";"), ""]

    def definition(self) -> list[str]:
        count = f"/* {self.routine.program.operations} operations */"
        return ["", count, *self._signature(""), "{", *self._read_arguments(), *self._compute(), "}"]

    def _signature(self, end: str) -> list[str]:
        parameters = [
            f"const double {name}[{len(argument.symbols)}]" if argument.is_sequence else f"double {name}"
            for name, argument in zip(self.arguments, self.routine.arguments, strict=True)
        ]
        return listing(self.opening, [*parameters, f"double out[{len(self.routine.outputs)}]"], f"){end}")

    def _read_arguments(self) -> Iterator[str]:
        """Unpack the arguments that are sequences, and fail unless every input is finite."""
        for name, argument in zip(self.arguments, self.routine.arguments, strict=True):
            if argument.is_sequence:
                for k, symbol in enumerate(argument.symbols):
                    yield f"    const double {self.names[symbol.name]} = {name}[{k}];"
        if inputs := self.routine.program.inputs:
            yield from self._fail_unless_finite([self.names[s.name] for s in inputs], _BAD_ARGUMENT)

    def _compute(self) -> Iterator[str]:
        """Test each requirement, then compute the results, and store them if they are all finite."""
        routine, program = self.routine, self.routine.program
        pending = dict(program.statements)
        outputs, conditions = program.results[: len(routine.outputs)], program.results[len(routine.outputs) :]
        for value, message in zip(conditions, routine.requirements, strict=True):
            yield from self._define_needed(pending, [value])
            yield from self._fail_unless(f"{self.printer.code(value)} > 0.0", message)
        yield from self._define_needed(pending, outputs)
        results: list[str] = []
        for (label, _), value in zip(routine.outputs, outputs, strict=True):
            if value.is_Symbol:
                results.append(self.names[value.name])
            else:
                taken = [*self.names.values(), *results]
                results.append(identifiers([label], taken=taken, reserved=is_reserved_in_c)[label])
                yield from self._define(results[-1], value)
        yield from self._fail_unless_finite(results, _BAD_RESULT)
        yield from (f"    out[{k}] = {name};" for k, name in enumerate(results))
        yield f"    return {self.statuses[_OK]};"

    def _define_needed(self, pending: dict[sp.Symbol, sp.Expr], values: Sequence[sp.Expr]) -> Iterator[str]:
        """Write those of the `pending` statements that `values` rest on, and take them out of `pending`."""
        needed = set().union(*(value.free_symbols for value in values))
        for symbol in reversed(pending):
            if symbol in needed:
                needed |= pending[symbol].free_symbols
        for symbol in [symbol for symbol in pending if symbol in needed]:
            yield from self._define(self.names[symbol.name], pending.pop(symbol))

    def _define(self, name: str, value: sp.Expr) -> list[str]:
        return wrapped(f"const double {name} = {self.printer.code(value)};", " " * 4, " " * 8)

    def _fail_unless(self, condition: str, message: str) -> list[str]:
        test = wrapped(f"if (!({condition}))", " " * 4, " " * 10)
        return [*test, f"        return {self.statuses[message]};"]

    def _fail_unless_finite(self, names: Sequence[str], message: str) -> list[str]:
        return self._fail_unless(" && ".join(f"isfinite({name})" for name in names), message)


class _Library:
    """The files of one header, whose names all start with `prefix`."""

    def __init__(self, modules: Sequence[Module], prefix: str) -> None:
        self.modules, self.prefix, self.statuses = modules, prefix, _status_names(modules, prefix)
        self.functions = {
            module.name: [_Function(routine, module, prefix, self.statuses) for routine in module.routines]
            for module in modules
        }

    def header(self, title: str) -> list[str]:
        guard, prefix = f"{self.prefix.upper()}_H_INCLUDED_", self.prefix
        lines = [*wrapped(_comment(title), "/* ", " * "), " *"]
        lines += [*wrapped(_USAGE.format(ok=self.statuses[_OK]), " * "), " */"]
        lines += [f"#ifndef {guard}", f"#define {guard}", ""]
        lines += ["#ifdef __cplusplus", 'extern "C" {', "#endif", ""]
        constants = [f"    {name} = {code}" for code, name in enumerate(self.statuses.values())]
        lines += ["typedef enum {", ",\n".join(constants), f"}} {prefix}_status;", ""]
        lines += ["/* What a status means, in UTF-8. Defined in status.c. */"]
        lines += [f"const char *{prefix}_message({prefix}_status status);", ""]
        for module in self.modules:
            lines += [*wrapped(f"==== {module.name}.c: {_comment(module.summary)} */", "/* ", " * "), ""]
            for function in self.functions[module.name]:
                lines += function.declaration()
        return [*lines, "#ifdef __cplusplus", "}", "#endif", "", "#endif"]

    def messages(self) -> list[str]:
        """Write status.c, which turns a status into its message."""
        lines = [f'#include "{self.prefix}.h"', ""]
        lines += [f"const char *{self.prefix}_message({self.prefix}_status status)", "{"]
        lines += ["    switch (status) {"]
        for message, name in self.statuses.items():
            text = ("\n" + " " * 15).join(map(_literal, rows(message, 80)))
            lines += [f"    case {name}:", f"        return {text};"]
        return [*lines, "    }", '    return "Unknown status.";', "}"]

    def source(self, module: Module) -> list[str]:
        """Write a module's file, with those of the helpers that its functions call."""
        text = "\n".join(line for function in self.functions[module.name] for line in function.definition())
        lines = wrapped(f"{_comment(module.summary)} */", "/* ", " * ")
        lines += [f'#include "{self.prefix}.h"', "", "#include <math.h>"]
        if helpers := [code for name, code in _HELPERS.items() if re.search(rf"\b{name}\(", text)]:
            lines += ["", *helpers]
        return [*lines, text]


def library(modules: Sequence[Module], prefix: str, title: str) -> dict[str, str]:
    """Emit the header and the source files, and return the text of each by its name."""
    writer = _Library(modules, prefix)
    files = {f"{prefix}.h": writer.header(title), "status.c": writer.messages()}
    files |= {f"{module.name}.c": writer.source(module) for module in modules}
    return {name: "\n".join([f"/* {BANNER} */", *lines, ""]) for name, lines in files.items()}
