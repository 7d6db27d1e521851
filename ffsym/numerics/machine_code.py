"""A traced program as machine code that works on several times at once, in vector lanes.

The program goes straight to LLVM's code generator, with no type inference and no optimising passes, so it is
ready in some tens of milliseconds. Its parameters stay data, and the code serves all their values.

The compiled function is, in C,

    void stage(const double *times, const double *rows, intptr_t count, const double *parameters, double *out)

where `rows` and `out` hold one row of `count` numbers for each input and output. `count` is a multiple of 8.
"""

import struct
import threading
from functools import cache, lru_cache
from typing import Any, NamedTuple

import llvmlite.binding as llvm

from ffsym.numerics.tracing import Instruction, Trace, trace
from ffsym.numerics.vector_math import cos_and_sin

LONG_PROGRAM = 2500  # instructions; beyond this, careful allocation of registers costs more than it gains
_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_COMPARISONS = {"greater": "ogt", "less": "olt", "greater_equal": "oge", "less_equal": "ole"}
_EXTREMES = {"maximum": "ogt", "minimum": "olt"}
_INTRINSICS = {"sqrt": "sqrt", "absolute": "fabs", "rint": "rint", "floor": "floor", "fma": "fma"}
_OVERFLOWING = 1e293  # times an angle beyond 2e15, which has no digits left, so that its sine is NaN
_LLVM_IN_USE = threading.Lock()


class MachineCode(NamedTuple):
    """The address of a compiled function, which is valid as long as `engine` is kept."""

    address: int
    engine: Any


class _Processor(NamedTuple):
    name: str
    features: str
    lanes: int


@cache
def _processor() -> _Processor:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # not every platform can list them
        features = ""
    lanes = 8 if "+avx512f" in features else 4 if "+avx" in features else 2
    return _Processor(llvm.get_host_cpu_name(), features, lanes)


class _Writer:
    """Writes a program in LLVM's assembly language.

    What depends on the parameters alone is computed once, in `setup`. The rest goes into `loop`, which runs over
    the times. Every value is a whole vector.
    """

    def __init__(self, program: Trace, row_count: int, lanes: int) -> None:
        self.row_count, self.lanes, self.vector = row_count, lanes, f"<{lanes} x double>"
        self.setup: list[str] = []
        self.loop: list[str] = []
        self.declarations: set[str] = set()
        self.block = self.setup
        values: list[str] = []
        varies = program.depends_on(range(row_count + 1))
        for instruction, in_loop in zip(program.instructions, varies, strict=True):
            self.block = self.loop if in_loop else self.setup
            values.append(self.translate(instruction, [values[place] for place in instruction.operands]))
        self.block = self.loop
        for row, place in enumerate(program.outputs):
            target = self.address("%out", row)
            self.loop.append(f"store {self.vector} {values[place]}, {self.vector}* {target}, align 8")

    def assign(self, code: str) -> str:
        name = f"%v{len(self.setup) + len(self.loop)}"
        self.block.append(f"{name} = {code}")
        return name

    def constant(self, number: float) -> str:
        bits = struct.pack(">d", number).hex()
        return f"<{', '.join([f'double 0x{bits}'] * self.lanes)}>"

    def address(self, array: str, row: int) -> str:
        """Point to the present lanes of one row of an array."""
        start = self.assign(f"mul i64 %count, {row}")
        index = self.assign(f"add i64 {start}, %index")
        element = self.assign(f"getelementptr double, double* {array}, i64 {index}")
        return self.assign(f"bitcast double* {element} to {self.vector}*")

    def read_input(self, position: int) -> str:
        vector = self.vector
        if position <= self.row_count:
            source = self.address("%rows", position - 1) if position else self.address("%times", 0)
            return self.assign(f"load {vector}, {vector}* {source}, align 8")
        source = self.assign(
            f"getelementptr double, double* %parameters, i64 {position - self.row_count - 1}"
        )
        number = self.assign(f"load double, double* {source}")
        first = self.assign(f"insertelement {vector} undef, double {number}, i32 0")
        return self.assign(
            f"shufflevector {vector} {first}, {vector} undef, <{self.lanes} x i32> zeroinitializer"
        )

    def call(self, function: str, kind: str, operands: list[str]) -> str:
        self.declarations.add(f"declare {kind} @{function}({', '.join([kind] * len(operands))})")
        return self.assign(f"call {kind} @{function}({', '.join(f'{kind} {each}' for each in operands)})")

    def call_c_library(self, operation: str, operands: list[str]) -> str:
        """The C library has no vector forms, so it is called for one lane after another."""
        function, result = {"power": "pow"}.get(operation, operation.replace("arc", "a")), "undef"
        for lane in range(self.lanes):
            numbers = [self.assign(f"extractelement {self.vector} {each}, i32 {lane}") for each in operands]
            number = self.call(function, "double", numbers)
            result = self.assign(f"insertelement {self.vector} {result}, double {number}, i32 {lane}")
        return result

    def choose(self, test: str, left: str, right: str, if_true: str, if_false: str) -> str:
        holds = self.assign(f"fcmp {test} {self.vector} {left}, {right}")
        return self.assign(
            f"select <{self.lanes} x i1> {holds}, {self.vector} {if_true}, {self.vector} {if_false}"
        )

    def translate(self, instruction: Instruction, operands: list[str]) -> str:
        """Write one instruction, and return the name of its result."""
        operation = instruction.operation
        if operation == "constant":
            return self.constant(instruction.number)
        if operation == "input":
            return self.read_input(int(instruction.number))
        if operation in _ARITHMETIC:  # "contract" lets a product and a sum become one instruction
            return self.assign(f"{_ARITHMETIC[operation]} contract {self.vector} {', '.join(operands)}")
        if operation == "negative":
            return self.assign(f"fneg contract {self.vector} {operands[0]}")
        if operation in _INTRINSICS:
            return self.call(f"llvm.{_INTRINSICS[operation]}.v{self.lanes}f64", self.vector, operands)
        return self.translate_choice(operation, operands) or self.call_c_library(operation, operands)

    def translate_choice(self, operation: str, operands: list[str]) -> str | None:
        """Write an operation that chooses between values. Return None if this is not one."""
        zero, one, a, b = self.constant(0), self.constant(1), operands[0], operands[-1]
        if operation in _COMPARISONS:
            return self.choose(_COMPARISONS[operation], a, b, one, zero)
        if operation in _EXTREMES:  # a NaN in either is kept
            return self.choose("uno", a, a, a, self.choose(_EXTREMES[operation], a, b, a, b))
        if operation == "where":
            return self.choose("une", a, zero, operands[1], operands[2])
        if operation == "sign":
            return self.choose("ogt", a, zero, one, self.choose("olt", a, zero, self.constant(-1), a))
        if operation == "remainder":  # that of C has the sign of a, and that of NumPy the sign of b
            rest = self.call_c_library("fmod", operands)
            shifted = self.assign(f"fadd {self.vector} {rest}, {b}")
            if_positive, if_negative = (
                self.choose(test, rest, zero, shifted, rest) for test in ("olt", "ogt")
            )
            return self.choose("ogt", b, zero, if_positive, if_negative)
        return None

    def source(self) -> str:
        lines = [
            *sorted(self.declarations),
            "define void @stage(double* %times, double* %rows, i64 %count, double* %parameters, double* %out) {",
            "setup:",
            *self.setup,
            "br label %loop",
            "loop:",
            "%index = phi i64 [0, %setup], [%next, %loop]",
            *self.loop,
            f"%next = add i64 %index, {self.lanes}",
            "%more = icmp slt i64 %next, %count",
            "br i1 %more, label %loop, label %done",
            "done:",
            "ret void",
            "}",
        ]
        return "\n".join(lines)


def _with_vector_sines(program: Trace) -> Trace:
    if all(instruction.operation not in ("cos", "sin") for instruction in program.instructions):
        return program

    def both(angle: Any) -> tuple[Any, Any]:
        return cos_and_sin(angle + 0.0 * (angle * _OVERFLOWING))

    def function(*inputs: Any) -> list[Any]:
        return program(*inputs, cos=lambda angle: both(angle)[0], sin=lambda angle: both(angle)[1])

    return trace(function, program.input_count)


@lru_cache(maxsize=256)
def compiled(program: Trace, row_count: int) -> MachineCode:
    """Compile a program whose inputs are the time, then `row_count` functions of time, and then parameters."""
    with _LLVM_IN_USE:
        processor = _processor()
        source = _Writer(_with_vector_sines(program), row_count, processor.lanes).source()
        effort = 0 if len(program.instructions) > LONG_PROGRAM else 1
        target = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            cpu=processor.name, features=processor.features, opt=effort, jit=True
        )
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(source, llvm.create_context()), target)
        engine.finalize_object()
        return MachineCode(engine.get_function_address("stage"), engine)
