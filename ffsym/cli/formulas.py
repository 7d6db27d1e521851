"""`ffsym show` and `ffsym generate`."""

from pathlib import Path
from typing import Annotated

import typer

import ffsym
from ffsym.cli import options as o
from ffsym.cli import output
from ffsym.cli.subject import subject_of


def show(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            help="A model file, if it is not the paper; and the formula, if you do not want the list.",
            metavar="[MODEL.toml] [NAME]",
        ),
    ] = None,
    latex: Annotated[bool, o.option("Print LaTeX, one row of a gather for each formula.", "--latex")] = False,
    alone: Annotated[
        bool, o.option("Leave out the intermediates that the formula rests on.", "--alone")
    ] = False,
    term: o.Term = None,
    cd_order: o.CdOrder = None,
    as_json: o.Json = False,
) -> None:
    """Print a derived formula, or list them."""
    models = [word for word in words or [] if "." in word or "/" in word]
    names = [word for word in words or [] if word not in models]
    name = names[0] if names else None
    if len(names) > 1 or len(models) > 1:
        raise ffsym.InputError(f"Give at most one model file and one formula, not {' '.join(words or [])}.")
    formulas = subject_of(Path(models[0]) if models else None).formulas(term, cd_order)
    if name is None and not as_json and not latex:
        output.table(
            "Formulas",
            ["Name", "Topic", "Meaning"],
            [(f.name, f.topic, f.description) for f in formulas.values()],
        )
        return
    shown = list(formulas.values()) if name is None else [formulas.find(name)]
    if as_json:
        entries = [{**_entry(f), "where": [_entry(part) for part in f.where]} for f in shown]
        output.print_json(entries if name is None else entries[0])
        return
    where = () if name is None or alone else shown[0].where
    if latex:  # the rows of a `gather`
        print(" \\\\\n".join(formula.latex() for formula in (*shown, *where)))
    else:
        print(*map(repr, shown), sep="\n")
        if where:
            print("where", *(f"  {part!r}" for part in where), sep="\n")


def _entry(formula: "ffsym.Formula") -> dict[str, str]:
    described = {"name": formula.name, "topic": formula.topic, "description": formula.description}
    return described | {"expr": str(formula.expr), "latex": formula.latex()}


def generate(
    model: o.Model = None,
    out: Annotated[Path, o.option("The folder to write to.", metavar="DIR")] = Path("generated"),
    check: Annotated[bool, o.option("Write nothing; exit with 1 if DIR is out of date.", "--check")] = False,
    term: o.Term = None,
    cd_order: o.CdOrder = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Emit the formulas as Python, C and LaTeX."""
    from ffsym.emit import package

    contents = subject_of(model).files(term, cd_order)
    stale = package.stale(contents, out)
    if not check:
        package.write(contents, out, overwrite=force)
    if as_json:
        output.print_json(
            {"folder": str(out), "files": list(contents), "stale" if check else "written": stale}
        )
    elif check:
        print("\n".join(f"Out of date: {out / name}" for name in stale) or f"{out} is up to date.")
    else:
        print(f"Wrote {len(stale)} of {len(contents)} files in {out}; the others were up to date.")
    if check and stale:
        raise typer.Exit(1)
