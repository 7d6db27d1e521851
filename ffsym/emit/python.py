"""Modules as Python source that needs NumPy alone.

Each routine becomes a public function, which checks, and a private kernel of plain arithmetic, which runs on
arrays and can be traced.
"""

from collections.abc import Sequence
from types import ModuleType
from typing import ClassVar

from ffsym.emit.identifiers import FUNCTIONS, names_in
from ffsym.emit.printing import BANNER, WIDTH, CodePrinter, listing, one_line, rows, wrapped
from ffsym.emit.routine import Module, Routine

_MOST_LISTED = 6  # up to this many results, a function's return type lists each one

_IMPORTS = """
{math}from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

__all__ = [
{exports}
]

Array = NDArray[np.float64]
_BLOCK = 4096  # points at a time, so that the intermediates stay in the processor's cache
"""

_EVALUATE = '''
def _evaluate(
    kernel: Callable[..., tuple], needs: Sequence[str], /, **arguments: ArrayLike
) -> tuple[Array, ...]:
    """Run a kernel on broadcast arguments. Its last results, one for each need, must be positive."""
    arrays = [np.asarray(value) for value in arguments.values()]
    for name, array in zip(arguments, arrays, strict=True):
        if array.dtype.kind == "c" or not np.isfinite(array.astype(float, copy=False)).all():
            raise ValueError(f"{name} must be real and finite.")
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    spread = (np.broadcast_to(array, shape).reshape(-1) if array.ndim else array for array in arrays)
    flat = [array.astype(float, copy=False)[()] for array in spread]
    size = int(np.prod(shape))
    outputs: list[Array] = []
    for first in range(0, max(size, 1), _BLOCK):
        block = slice(first, first + _BLOCK)
        with np.errstate(all="ignore"):
            results = kernel(*(array[block] if array.ndim else array for array in flat))
        count = len(results) - len(needs)
        for message, value in zip(needs, results[count:], strict=True):
            if not np.all(value > 0):
                raise ValueError(message)
        outputs = outputs or [np.empty(size) for _ in range(count)]
        for output, value in zip(outputs, results, strict=False):
            output[block] = value
    if not all(np.isfinite(output).all() for output in outputs):
        raise ValueError("The result is not finite: the formula is singular at these arguments.")
    return tuple(output.reshape(shape)[()] for output in outputs)
'''

_FIRST = """
def _first(values: Sequence[ArrayLike] | Array, count: int) -> list[ArrayLike]:
    if not np.iterable(values) or len(values) < count:
        raise ValueError(f"Expected a sequence of {count} or more: a value and its time derivatives.")
    return list(values[:count])
"""

# The functions that NumPy lacks. A module holds those that it calls.
_HELPERS = {
    "_if_positive": '''
def _if_positive(test: ArrayLike, chosen: ArrayLike, otherwise: ArrayLike) -> Array:
    """Choose between two values. The other one need not be finite, but the test must be a number."""
    return np.where(np.greater(test, 0), chosen, np.where(np.less_equal(test, 0), otherwise, np.nan))
''',
    "_sech_of": '''
def _sech_of(x: ArrayLike) -> Array:
    """Return 1/cosh(x), in a form that cannot overflow."""
    decay = np.exp(-np.abs(x))
    return 2 * decay / (1 + decay * decay)
''',
    "_erf_of": '''
def _erf_of(x: ArrayLike) -> Array:
    """Apply the standard library's error function to each number, and return the results as doubles."""
    return np.positive(np.frompyfunc(math.erf, 1, 1)(x), dtype=float, casting="unsafe")
''',
}


class _Printer(CodePrinter):
    not_a_number = "np.nan"
    calls: ClassVar[dict[str, str]] = {
        **{name: f"np.{'arc' + name[1:] if name[0] == 'a' else name}" for name in FUNCTIONS},
        "sqrt": "np.sqrt",
        "Abs": "np.abs",
        "Max": "np.maximum",
        "Min": "np.minimum",
        "floor": "np.floor",
        "Mod": "np.mod",
        "IfPositive": "_if_positive",
        "sech": "_sech_of",
        "erf": "_erf_of",
    }


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"')


def _text(text: str) -> str:
    """Put text on one line, and escape it so that it cannot end a docstring."""
    return _escaped(one_line(text))


def _assignment(target: str, code: str) -> list[str]:
    line = f"    {target} = {code}"
    return [line] if len(line) <= WIDTH else [f"    {target} = (", *wrapped(code, " " * 8), "    )"]


def _docstring(routine: Routine, arguments: list[str]) -> list[str]:
    sections = {
        "Parameters": [(name, each.doc) for name, each in zip(arguments, routine.arguments, strict=True)],
        "Returns": list(routine.outputs),
        "Raises": [
            ("ValueError", " ".join(["An argument or a result is not finite.", *routine.requirements]))
        ],
    }
    lines = wrapped(f'"""{_text(routine.summary)}', "    ")
    for title, entries in sections.items():
        lines += ["", f"    {title}", f"    {'-' * len(title)}"]
        for name, doc in entries:
            lines += [f"    {_text(name)}", *wrapped(_text(doc), " " * 8)]
    return [*lines, '    """']


def _signature(routine: Routine, arguments: list[str]) -> list[str]:
    parameters = [
        f"{name}: Sequence[ArrayLike] | Array" if argument.is_sequence else f"{name}: ArrayLike"
        for name, argument in zip(arguments, routine.arguments, strict=True)
    ]
    count = len(routine.outputs)
    if count == 1:
        returns = "Array"
    elif count <= _MOST_LISTED:
        returns = f"tuple[{', '.join(['Array'] * count)}]"
    else:
        returns = "tuple[Array, ...]"
    return listing(f"def {routine.name}(", parameters, f") -> {returns}:")


def _unpack_sequences(routine: Routine, arguments: list[str], names: dict[str, str]) -> list[str]:
    lines = []
    for name, argument in zip(arguments, routine.arguments, strict=True):
        if argument.is_sequence:
            parts = [names[symbol.name] for symbol in argument.symbols]
            targets = f"{parts[0]}," if len(parts) == 1 else ", ".join(parts)
            lines.append(f"    {targets} = _first({name}, {len(parts)})")
    return lines


def _requirement_messages(routine: Routine) -> list[str]:
    if not routine.requirements:
        return ["    _needs: list[str] = []"]
    lines = ["    _needs: list[str] = ["]
    for message in routine.requirements:
        lines += [f'        "{_escaped(row)}"' for row in rows(message, WIDTH - 12)]
        lines[-1] += ","
    return [*lines, "    ]"]


def _call_kernel(routine: Routine, names: dict[str, str]) -> list[str]:
    inputs = [names[symbol.name] for symbol in routine.program.inputs]
    passed = [f"_{routine.name}", "_needs", *(f"{name}={name}" for name in inputs)]
    count = len(routine.outputs)
    if count == 1:
        return listing("return _evaluate(", passed, ")[0]", "    ")
    results = ", ".join(f"_out[{k}]" for k in range(count)) if count <= _MOST_LISTED else "_out"
    return [*listing("_out = _evaluate(", passed, ")", "    "), f"    return {results}"]


def _public_function(routine: Routine, arguments: list[str], names: dict[str, str]) -> list[str]:
    """Write the function that users call. It checks the arguments, the requirements and the results."""
    return [
        *_signature(routine, arguments),
        *_docstring(routine, arguments),
        *_unpack_sequences(routine, arguments, names),
        *_requirement_messages(routine),
        *_call_kernel(routine, names),
    ]


def _kernel(routine: Routine, names: dict[str, str]) -> list[str]:
    """Write the private function that does the arithmetic, with no check and no branch."""
    program, printer = routine.program, _Printer(names)
    parameters = [f"{names[symbol.name]}: Array" for symbol in program.inputs]
    lines = listing(f"def _{routine.name}(", parameters, ") -> tuple:")
    lines.append(f"    # {program.operations} operations")
    for symbol, value in program.statements:
        lines += _assignment(names[symbol.name], printer.code(value))
    lines.append("    return (")
    for result in program.results:
        code = printer.code(result.evalf(17) if result.is_number else result)
        lines += wrapped(f"{code},", " " * 8, " " * 12)
    return [*lines, "    )"]


def source(module: Module) -> str:
    """Emit a module as the text of one Python file."""
    exports = "\n".join(f'    "{name}",' for name in sorted(routine.name for routine in module.routines))
    head = [f"# {BANNER}", *wrapped(f'"""{_text(module.summary)}', ""), ""]
    head += ["Arguments are numbers or arrays, and broadcast against each other.", '"""']
    functions = []
    for routine in module.routines:
        arguments, names = names_in(routine)
        functions.append("\n".join(_public_function(routine, arguments, names)))
        functions.append("\n".join(_kernel(routine, names)))
    helpers = {
        name: code.strip() for name, code in _HELPERS.items() if any(f"{name}(" in f for f in functions)
    }
    imports = _IMPORTS.format(exports=exports, math="import math\n" if "_erf_of" in helpers else "")
    parts = ["\n".join(head) + "\n" + imports.rstrip(), *functions, *helpers.values(), _EVALUATE.strip()]
    if any(argument.is_sequence for routine in module.routines for argument in routine.arguments):
        parts.append(_FIRST.strip())
    return "\n\n\n".join(parts) + "\n"


def package(modules: Sequence[Module], title: str) -> dict[str, str]:
    """Emit the package that holds `modules`, and return the text of each file by its name."""
    about = wrapped(f'"""{_text(title)}, as code.', "")
    head = [f"# {BANNER}", *about, "", "Each module needs NumPy alone, and can be copied out alone.", '"""\n']
    fixed = {"__init__.py": "\n".join(head), "py.typed": f"# {BANNER}\n"}
    return fixed | {f"{module.name}.py": source(module) for module in modules}


def load(name: str, text: str) -> ModuleType:
    """Run emitted source as a module, without writing it anywhere."""
    module = ModuleType(name)
    exec(compile(text, f"<emitted {name}>", "exec"), module.__dict__)
    return module


def loaded(module: Module) -> ModuleType:
    """Emit a module as Python, and load it."""
    return load(module.name, source(module))
