"""Modules as C99: one header, and one source file for each module. Nothing is allocated, and nothing is kept.

Each routine returns a status, and fills `out` only if it succeeds. A requirement is tested as soon as its
value is known, so the root or the quotient that it guards is not attempted.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import ClassVar

import sympy as sp

from ffsym.emit.printing import (
    BANNER,
    FUNCTIONS,
    CodePrinter,
    identifiers,
    in_ascii,
    is_sequence,
    listing,
    names_in,
    one_line,
    rows,
    wrapped,
)
from ffsym.emit.routine import Module, Routine

_OK, _BAD_ARGUMENT, _BAD_RESULT = _ALWAYS = (
    "OK",
    "An argument is not finite.",
    "The result is not finite: the formula is singular at these arguments.",
)
# fmax and fmin would swallow a NaN.
_HELPERS = {
    "square": "static double square(double x) { return x * x; }",
    "larger": "static double larger(double a, double b) { return isnan(a) || a > b ? a : b; }",
    "smaller": "static double smaller(double a, double b) { return isnan(a) || a < b ? a : b; }",
}
_USAGE = (
    "C99, with <math.h> alone. No function allocates or keeps any state. Each returns a status, and writes "
    "its results to `out` only if that is {ok}. Do not compile with -ffast-math, which removes the checks."
)


class _Printer(CodePrinter):
    calls: ClassVar[dict[str, str]] = {
        **{name: name for name in (*FUNCTIONS, "sqrt", "pow", "square")},
        "Abs": "fabs",
        "Max": "larger",
        "Min": "smaller",
    }

    def _print_Integer(self, number: sp.Integer) -> str:
        return self._print_Float(number)  # so that no division is one of integers

    def _print_Zero(self, number: sp.Integer) -> str:
        return "0.0"

    def power(self, expr: sp.Expr) -> str:
        return self.call("square", expr.base) if expr.exp == 2 else self.call("pow", *expr.args)


def _comment(text: str) -> str:
    """Text that can neither end a comment, nor start one, nor form a trigraph, nor join two lines."""
    return re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", one_line(text)).replace("\\", "\N{SET MINUS}")


def _literal(text: str) -> str:
    bytes_ = (chr(b) if b < 128 and chr(b) not in '"\\?' else f"\\{b:03o}" for b in text.encode())
    return f'"{"".join(bytes_)}"'


def _status_names(modules: Sequence[Module], prefix: str) -> dict[str, str]:
    """The constant for each message: its words, as far as a colon."""
    needs = [need for module in modules for routine in module.routines for need in routine.requirements]
    names: dict[str, str] = {}
    for message in dict.fromkeys([*_ALWAYS, *needs]):
        words = re.findall(r"[A-Z0-9]+", in_ascii(message.partition(":")[0]).upper())
        stem = "_".join([prefix.upper(), *([w for w in words if w not in ("THE", "AN")][:12] or ["FAILED"])])
        choices = (stem if k == 1 else f"{stem}_{k}" for k in itertools.count(1))
        name = next(choice for choice in choices if choice not in names.values())
        names[message] = name
    return names


class _Library:
    """The files of one header, whose names all start with `prefix`."""

    def __init__(self, modules: Sequence[Module], prefix: str) -> None:
        self.modules, self.prefix, self.statuses = modules, prefix, _status_names(modules, prefix)

    def signature(self, module: Module, routine: Routine, end: str) -> list[str]:
        parameters = [
            f"const double {name}[{len(argument.symbols)}]" if is_sequence(argument) else f"double {name}"
            for name, argument in zip(names_in(routine)[0], routine.arguments, strict=True)
        ]
        opening = f"{self.prefix}_status {self.prefix}_{module.name}_{routine.name}("
        return listing(opening, [*parameters, f"double out[{len(routine.outputs)}]"], f"){end}")

    def declaration(self, module: Module, routine: Routine) -> list[str]:
        entries = list(zip(names_in(routine)[0], (each.doc for each in routine.arguments), strict=True))
        entries += [(f"out[{k}]", f"{name}: {doc}") for k, (name, doc) in enumerate(routine.outputs)]
        entries += [("fails with", ", ".join(map(self.statuses.__getitem__, routine.requirements)))]
        width = max(len(name) for name, _ in entries) + 2
        lines = [*wrapped(_comment(routine.summary), "/* ", " * "), " *"]
        for name, doc in entries:
            lines += wrapped(_comment(doc), f" *   {name:{width}}", " *   " + " " * width)
        return [*lines, " */", *self.signature(module, routine, ";"), ""]

    def header(self, title: str) -> list[str]:
        guard, prefix = f"{self.prefix.upper()}_H_INCLUDED_", self.prefix
        lines = [*wrapped(_comment(title), "/* ", " * "), " *"]
        lines += [*wrapped(_USAGE.format(ok=self.statuses[_OK]), " * "), " */"]
        lines += [
            f"#ifndef {guard}",
            f"#define {guard}",
            "",
            "#ifdef __cplusplus",
            'extern "C" {',
            "#endif",
            "",
        ]
        constants = [f"    {name} = {code}" for code, name in enumerate(self.statuses.values())]
        lines += ["typedef enum {", ",\n".join(constants), f"}} {prefix}_status;", ""]
        lines += ["/* What a status means, in UTF-8. Defined in status.c. */"]
        lines += [f"const char *{prefix}_message({prefix}_status status);", ""]
        for module in self.modules:
            lines += [*wrapped(f"==== {module.name}.c: {_comment(module.summary)} */", "/* ", " * "), ""]
            for routine in module.routines:
                lines += self.declaration(module, routine)
        return [*lines, "#ifdef __cplusplus", "}", "#endif", "", "#endif"]

    def messages(self) -> list[str]:
        lines = [f'#include "{self.prefix}.h"', ""]
        lines += [
            f"const char *{self.prefix}_message({self.prefix}_status status)",
            "{",
            "    switch (status) {",
        ]
        for message, name in self.statuses.items():
            text = ("\n" + " " * 15).join(map(_literal, rows(message, 80)))
            lines += [f"    case {name}:", f"        return {text};"]
        return [*lines, "    }", '    return "Unknown status.";', "}"]

    def fail_unless(self, condition: str, message: str) -> list[str]:
        test = wrapped(f"if (!({condition}))", " " * 4, " " * 10)
        return [*test, f"        return {self.statuses[message]};"]

    def body(self, routine: Routine) -> Iterator[str]:
        (arguments, names), program, count = names_in(routine), routine.program, len(routine.outputs)
        printer, pending = _Printer(names), dict(program.statements)

        def define(name: str, value: sp.Expr) -> list[str]:
            return wrapped(f"const double {name} = {printer.code(value)};", " " * 4, " " * 8)

        def prepare(*results: sp.Expr) -> Iterator[str]:
            needed = set().union(*(result.free_symbols for result in results))
            for symbol in reversed(pending):
                needed |= pending[symbol].free_symbols if symbol in needed else set()
            for symbol in [symbol for symbol in pending if symbol in needed]:
                yield from define(names[symbol.name], pending.pop(symbol))

        for name, argument in zip(arguments, routine.arguments, strict=True):
            for k, symbol in enumerate(argument.symbols if is_sequence(argument) else ()):
                yield f"    const double {names[symbol.name]} = {name}[{k}];"
        if program.inputs:
            finite = " && ".join(f"isfinite({names[symbol.name]})" for symbol in program.inputs)
            yield from self.fail_unless(finite, _BAD_ARGUMENT)
        for value, message in zip(program.results[count:], routine.requirements, strict=True):
            yield from prepare(value)
            yield from self.fail_unless(f"{printer.code(value)} > 0.0", message)
        yield from prepare(*program.results[:count])
        results: list[str] = []
        for (label, _), value in zip(routine.outputs, program.results, strict=False):
            if value.is_Symbol:
                results.append(names[value.name])
            else:
                results.append(identifiers([label], taken=[*names.values(), *results])[label])
                yield from define(results[-1], value)
        yield from self.fail_unless(" && ".join(f"isfinite({name})" for name in results), _BAD_RESULT)
        yield from (f"    out[{k}] = {name};" for k, name in enumerate(results))
        yield f"    return {self.statuses[_OK]};"

    def source(self, module: Module) -> list[str]:
        functions: list[str] = []
        for routine in module.routines:
            functions += ["", f"/* {routine.program.operations} operations */"]
            functions += [*self.signature(module, routine, ""), "{", *self.body(routine), "}"]
        text = "\n".join(functions)
        helpers = [code for name, code in _HELPERS.items() if re.search(rf"\b{name}\(", text)]
        head = [*wrapped(f"{_comment(module.summary)} */", "/* ", " * "), f'#include "{self.prefix}.h"', ""]
        return [*head, "#include <math.h>", *([""] if helpers else []), *helpers, *functions]


def library(modules: Sequence[Module], prefix: str, title: str) -> dict[str, str]:
    """The header and the source files, by name."""
    made = _Library(modules, prefix)
    files = {f"{prefix}.h": made.header(title), "status.c": made.messages()}
    files |= {f"{module.name}.c": made.source(module) for module in modules}
    return {name: "\n".join([f"/* {BANNER} */", *lines, ""]) for name, lines in files.items()}
