"""Users' names as identifiers that Python, C and C++ accept."""

import keyword
import re
import unicodedata
from collections.abc import Callable, Iterable

from ffsym.emit.routine import Routine

_CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
# The functions that have the same name in SymPy and in C.
FUNCTIONS = (*_CIRCULAR, *(f"a{name}" for name in _CIRCULAR), "atan2", "exp", "log")

# The keywords of C and of C++, which may read the header; macros of compilers and of <math.h>; our own names.
_C_AND_LIBRARIES = """
    auto break case char const continue default do double else enum extern float for goto if inline int long
    register restrict return short signed sizeof static struct switch typedef union unsigned void volatile
    while alignas alignof asm bool constexpr false nullptr static_assert thread_local true typeof
    typeof_unqual and_eq bitand bitor catch char8_t char16_t char32_t co_await co_return co_yield compl
    concept const_cast consteval constinit decltype delete dynamic_cast explicit export friend mutable
    namespace new noexcept not_eq operator or_eq private protected public reinterpret_cast requires
    static_cast template this throw typeid typename using virtual wchar_t xor xor_eq
    errno linux unix i386 complex NULL NAN SNAN INFINITY HUGE MAXFLOAT DOMAIN SING OVERFLOW UNDERFLOW I O l
    sqrt pow fabs isfinite isnan square larger smaller out np list str tuple Array ArrayLike Callable Sequence
"""
_RESERVED = frozenset([*keyword.kwlist, *FUNCTIONS, *_C_AND_LIBRARIES.split()])
_CALLED_IN_C = frozenset(["floor", "erf", "sech", "modulo", "if_positive"])
# A name that begins like this may be a macro of <math.h>, or one of the names in an emitted header.
_RESERVED_PREFIX = re.compile(r"M_(E$|PI|LN|LOG|SQRT|[12]_)|(FP|FFSYM|MATH|HUGE|math|ffsym)_")
# The macros of the standard C and POSIX headers, which a program may include before ours. None ends in "_".
_C_MACRO = re.compile(
    r"""(
        [A-Z]{2}\w* | [A-Z][A-Z0-9_]{2,}               # EOF, PRId64, E2BIG, O_RDONLY
      | B0 | L_tmpnam\w* | L_ctermid | L_cuserid | P_tmpdir | M_E[a-z]\w*
      | stdin | stdout | stderr | imaginary | noreturn | signgam
      | (sa|si|sigev|sched)_\w+ | st_[acm]time         # members of structures
    )(?<!_)""",
    re.VERBOSE,
)


def in_ascii(name: str) -> str:
    """Spell a name in ASCII letters, digits and underscores: ω becomes omega, and lambda becomes lam."""
    words = (
        c if c.isascii() else unicodedata.name(c, "u").rpartition(" ")[2].lower().replace("lamda", "lam")
        for c in unicodedata.normalize("NFKC", name)
    )
    plain = re.sub(r"\W", "_", "".join(words))
    return re.sub(r"^lambda(?![a-z])", "lam", plain)


def is_reserved(name: str) -> bool:
    """Whether `name` is a keyword of Python, C or C++, or is used by the emitted code itself."""
    return name in _RESERVED


def is_reserved_in_c(name: str) -> bool:
    """As `is_reserved`, and also whether `name` is a function of the C code alone, or may be a header's macro.

    C passes arguments by position, so a caller loses nothing by a changed name. In Python it is kept.
    """
    return is_reserved(name) or name in _CALLED_IN_C or bool(_C_MACRO.fullmatch(name))


def identifiers(
    names: Iterable[str], *, taken: Iterable[str] = (), reserved: Callable[[str], bool] = is_reserved
) -> dict[str, str]:
    """Choose a distinct identifier for each name. The names that are safe come first, and keep themselves."""
    chosen: dict[str, str] = {}
    used = set(taken)
    spelled = {name: in_ascii(name) for name in names}
    for name in sorted(spelled, key=lambda name: spelled[name] != name or reserved(name)):
        candidate = spelled[name]
        if not candidate[:1].isalpha() or _RESERVED_PREFIX.match(candidate):
            candidate = f"v_{candidate}"
        while reserved(candidate) or candidate in used:
            candidate += "_"
        chosen[name] = candidate
        used.add(candidate)
    return chosen


def names_in(
    routine: Routine, reserved: Callable[[str], bool] = is_reserved
) -> tuple[list[str], dict[str, str]]:
    """Choose the identifier of each of a routine's arguments, and that of each symbol by its name."""
    inputs = [symbol.name for symbol in routine.program.inputs]
    symbols = inputs + [symbol.name for symbol, _ in routine.program.statements]
    # A sequence is no symbol, so it gives way if a symbol has its name.
    arguments = [
        f"{argument.name}'" if argument.is_sequence and argument.name in symbols else argument.name
        for argument in routine.arguments
    ]
    names = identifiers([*inputs, *arguments, *symbols], reserved=reserved)
    return [names[name] for name in arguments], names
