"""Named results, which may be written in terms of each other."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from ffsym._validate import suggestion
from ffsym.algebra.clock import Clock, split_order
from ffsym.algebra.field import exact
from ffsym.algebra.typesetting.layout import aligned
from ffsym.algebra.typesetting.notation import Notation
from ffsym.errors import InputError

_NOTEBOOK_WIDTH = 450


@dataclass(frozen=True, repr=False)
class Formula:
    """One derived result.

    Attributes
    ----------
    name
        What `ffsym.derive` and `ffsym show` call it, and the name of its symbol in other formulas.
    expr
        The SymPy expression. Its symbols carry no assumptions, so `sympy.Symbol("gamma")` matches.
    description
        What it is, in a few words.
    topic
        The derivation that it belongs to.
    collection
        The formulas that it may refer to. `Formulas` sets it.
    """

    name: str
    expr: sp.Expr
    description: str
    topic: str = ""
    collection: "Formulas" = field(default=None, compare=False)  # type: ignore[assignment]

    @property
    def symbol(self) -> sp.Symbol:
        return sp.Symbol(self.name)

    @property
    def where(self) -> tuple["Formula", ...]:
        """The named intermediates that `expr` rests on, directly or not, nearest first."""
        found = [self]
        for formula in found:
            names = {split_order(symbol.name)[0] for symbol in formula.expr.free_symbols}
            found += [f for name, f in self.collection.items() if name in names and f not in found]
        return tuple(found[1:])

    def expanded(self) -> sp.Expr:
        """`expr` with every intermediate written out. For Λ′ that takes many pages."""
        return self.collection.expand(self.expr)

    def latex(self, *, equation: bool = True) -> str:
        """The formula as LaTeX on one line; with `equation=False`, its right-hand side alone."""
        right_side = self.collection.notation.latex(self.expr)
        return " ".join([*self._left_side, right_side]) if equation else right_side

    @property
    def _left_side(self) -> tuple[str, str]:
        """The symbol and the relation."""
        notation = self.collection.notation
        approximate = self.name in notation.names and self.name.endswith(("_leading", "_narrow"))
        return notation.symbol(self.name), r"\approx" if approximate else "="

    def lines(self, width: float) -> list[str]:
        """Break the equation into the LaTeX rows of an alignment that is at most `width` wide, in points at 10 pt."""
        return aligned(*self._left_side, self.expr, self.collection.notation, width)

    def __repr__(self) -> str:
        return f"{self.name} = {self.expr}"

    def _repr_latex_(self) -> str:
        first, *rest = self.lines(_NOTEBOOK_WIDTH)
        body = "\\begin{aligned}" + " \\\\ ".join([first, *rest]) + "\\end{aligned}" if rest else self.latex()
        return f"$\\displaystyle {body}$"


class Formulas(Mapping[str, Formula]):
    """Formulas by name, with what varies in time and how to write it all."""

    def __init__(self, formulas: Iterable[Formula], clock: Clock, notation: Notation) -> None:
        self._by_name = {formula.name: replace(formula, collection=self) for formula in formulas}
        varying = set(clock.varying)
        for formula in self._by_name.values():  # each follows the formulas that it uses
            if any(split_order(s.name)[0] in varying or clock.is_time(s) for s in formula.expr.free_symbols):
                varying.add(formula.name)
        self.clock = Clock(clock.time, frozenset(varying))
        used = {symbol.name for formula in self._by_name.values() for symbol in formula.expr.free_symbols}
        self.notation = replace(notation, varying=self.clock.varying).telling_apart([*used, *self._by_name])

    def __getitem__(self, name: str) -> Formula:
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def find(self, name: str) -> Formula:
        """Look up a name that a user gave, and suggest the nearest one if it is unknown."""
        if not isinstance(name, str) or name not in self._by_name:
            raise InputError(f"There is no formula named {name!r}. {suggestion(name, self)}")
        return self._by_name[name]

    def changed(self, **expressions: sp.Expr) -> "Formulas":
        """A copy in which some formulas have other right-hand sides."""
        edited = {name: replace(self.find(name), expr=exact(expr)) for name, expr in expressions.items()}
        return Formulas((edited.get(name, f) for name, f in self.items()), self.clock, self.notation)

    def expand(self, expr: sp.Expr, *, keep: Iterable[str] = ()) -> sp.Expr:
        """Write out the intermediates in `expr`, and their time derivatives, all but those in `keep`."""
        kept, needed = set(keep), _quantities_in(expr)
        # Each pass over a long expression is slow, so formulas that do not use each other are put in together.
        batch: dict[sp.Symbol, sp.Expr] = {}
        used_by_batch: set[str] = set()
        for formula in reversed(self._by_name.values()):
            if formula.name in kept or formula.name not in needed:
                continue
            if formula.name in used_by_batch:
                expr = self.clock.substitute(expr, batch)
                batch, used_by_batch = {}, set()
            batch[formula.symbol] = formula.expr
            used_by_batch |= _quantities_in(formula.expr)
            needed |= used_by_batch
        return self.clock.substitute(expr, batch) if batch else expr


def _quantities_in(expr: sp.Expr) -> set[str]:
    """The names of the symbols in `expr` and, for those that may be time derivatives, of their quantities."""
    names = {symbol.name for symbol in expr.free_symbols}
    return names | {split_order(name)[0] for name in names}
