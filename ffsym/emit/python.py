"""Modules as Python source that needs NumPy alone.

Each routine becomes a public function, which checks, and a private kernel of plain arithmetic, which runs on
arrays under NumPy and on single numbers under Numba.
"""

from collections.abc import Sequence
from types import ModuleType
from typing import ClassVar

from ffsym.emit.printing import BANNER, FUNCTIONS, WIDTH, CodePrinter, names_in, one_line, wrapped
from ffsym.emit.routine import Module, Routine

_IMPORTS = """
from collections.abc import Callable, Sequence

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
    """Run a kernel on broadcast arguments. Its last results, one for each of `needs`, must be positive."""
    arrays = [np.asarray(value) for value in arguments.values()]
    for name, array in zip(arguments, arrays, strict=True):
        if array.dtype.kind == "c" or not np.isfinite(array.astype(float)).all():
            raise ValueError(f"{name} must be real and finite.")
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    flat = [
        (np.broadcast_to(array, shape).reshape(-1) if array.ndim else array).astype(float)[()]
        for array in arrays
    ]
    size = int(np.prod(shape))
    outputs: list[Array] = []
    for first in range(0, max(size, 1), _BLOCK):
        block = slice(first, first + _BLOCK)
        with np.errstate(all="ignore"):
            results = kernel(*(array[block] if array.ndim else array for array in flat))
        count = len(results) - len(needs)
        for message, value in zip(needs, results[count:], strict=True):
            if np.any(value <= 0):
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
    if not hasattr(values, "__len__") or len(values) < count:
        raise ValueError(f"Expected a sequence of at least {count} values: λ and its time derivatives.")
    return list(values[:count])
"""


class _Printer(CodePrinter):
    calls: ClassVar[dict[str, str]] = {
        **{name: f"np.{'arc' + name[1:] if name[0] == 'a' else name}" for name in FUNCTIONS},
        "sqrt": "np.sqrt",
        "Abs": "np.abs",
        "Max": "np.maximum",
        "Min": "np.minimum",
    }


def _text(text: str) -> str:
    """Text that stays text inside a string literal or a docstring."""
    return one_line(text).replace("\\", "\\\\").replace('"', '\\"')


def _listing(opening: str, items: Sequence[str], closing: str, indent: str = "") -> list[str]:
    line = f"{indent}{opening}{', '.join(items)}{closing}"
    if len(line) <= WIDTH:
        return [line]
    packed = wrapped(" ".join(item.replace(" ", "\0") + "," for item in items), indent + "    ")
    return [indent + opening, *(row.replace("\0", " ") for row in packed), indent + closing]


def _assignment(target: str, code: str) -> list[str]:
    line = f"    {target} = {code}"
    return [line] if len(line) <= WIDTH else [f"    {target} = (", *wrapped(code, " " * 8), "    )"]


def _docstring(routine: Routine, names: dict[str, str]) -> list[str]:
    sections = {
        "Parameters": [(names[argument.name], argument.doc) for argument in routine.arguments],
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


def _public(routine: Routine, names: dict[str, str]) -> list[str]:
    count = len(routine.outputs)
    returns = (
        "Array" if count == 1 else f"tuple[{', '.join(['Array'] * count) if count < 7 else 'Array, ...'}]"
    )
    signature, body = [], []
    for argument in routine.arguments:
        name, parts = names[argument.name], [names[symbol.name] for symbol in argument.symbols]
        signature.append(f"{name}: ArrayLike" if parts == [name] else f"{name}: Sequence[ArrayLike] | Array")
        if parts != [name]:
            body.append(f"    {', '.join(parts)} = _first({name}, {len(parts)})")
    body.append("    _needs: list[str] = [" + ("" if routine.requirements else "]"))
    for message in routine.requirements:
        rows = wrapped(_text(message), " " * 10)
        body += [f'        "{row.strip()} "' for row in rows[:-1]] + [f'        "{rows[-1].strip()}",']
    body += ["    ]"] * bool(routine.requirements)
    passed = [
        f"_{routine.name}",
        "_needs",
        *(f"{names[s.name]}={names[s.name]}" for s in routine.program.inputs),
    ]
    if count == 1:
        body += _listing("return _evaluate(", passed, ")[0]", "    ")
    else:
        body += _listing("_out = _evaluate(", passed, ")", "    ")
        body.append("    return " + (", ".join(f"_out[{k}]" for k in range(count)) if count < 7 else "_out"))
    return [
        *_listing(f"def {routine.name}(", signature, f") -> {returns}:"),
        *_docstring(routine, names),
        *body,
    ]


def _kernel(routine: Routine, names: dict[str, str]) -> list[str]:
    program, printer = routine.program, _Printer(names)
    lines = _listing(
        f"def _{routine.name}(", [f"{names[s.name]}: Array" for s in program.inputs], ") -> tuple:"
    )
    lines.append(f"    # {program.operations} operations")
    for symbol, value in program.statements:
        lines += _assignment(names[symbol.name], printer.code(value))
    lines.append("    return (")
    for result in program.results:
        lines += wrapped(
            printer.code(result.evalf(17) if result.is_number else result) + ",", " " * 8, " " * 12
        )
    return [*lines, "    )"]


def source(module: Module) -> str:
    exports = "\n".join(f'    "{name}",' for name in sorted(routine.name for routine in module.routines))
    head = [f"# {BANNER}", *wrapped(f'"""{_text(module.summary)}', ""), ""]
    head += ["Arguments are numbers or arrays, and broadcast against each other.", '"""']
    parts = ["\n".join(head) + "\n" + _IMPORTS.format(exports=exports).rstrip()]
    for routine in module.routines:
        names = names_in(routine)
        parts += ["\n".join(_public(routine, names)), "\n".join(_kernel(routine, names))]
    parts.append(_EVALUATE.strip())
    if any(len(argument.symbols) > 1 for routine in module.routines for argument in routine.arguments):
        parts.append(_FIRST.strip())
    return "\n\n\n".join(parts) + "\n"


def package(modules: Sequence[Module], title: str = "Derived formulas") -> dict[str, str]:
    """The files of the package that holds `modules`, by name."""
    about = wrapped(f'"""{_text(title)}, as code.', "")
    head = [f"# {BANNER}", *about, "", "Each module needs NumPy alone, and can be copied out alone.", '"""\n']
    fixed = {"__init__.py": "\n".join(head), "py.typed": f"# {BANNER}\n"}
    return fixed | {f"{module.name}.py": source(module) for module in modules}


def load(name: str, text: str) -> ModuleType:
    """Run emitted source as a module, without writing it anywhere."""
    module = ModuleType(name)
    exec(compile(text, f"<emitted {name}>", "exec"), module.__dict__)
    return module
