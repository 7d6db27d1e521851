"""`ffsym figures`."""

from pathlib import Path
from typing import Annotated

import typer

from ffsym.cli import options as o
from ffsym.cli import output


def figures(
    names: Annotated[list[str] | None, typer.Argument(help="The figures. Leave them out for all.")] = None,
    out: Annotated[Path, o.option("The folder to write to.", metavar="DIR")] = Path("figures"),
    quick: Annotated[bool, o.option("Fewer points, and none of the slowest runs.", "--quick")] = False,
    listing: Annotated[bool, o.option("List the figures, and compute nothing.", "--list")] = False,
    jobs: Annotated[int | None, o.option("How many processes to use.  [default: one a core]")] = None,
    force: o.Force = False,
    as_json: o.Json = False,
) -> None:
    """Recompute the paper's figures, each as PNG and PDF with its data and its parameters."""
    from ffsym.paper.figures import make

    wanted = make.chosen(names or [])
    about = {
        f.name: {"place": f.place, "shows": f.shows, "given": f.given, "chosen": f.chosen} for f in wanted
    }
    if listing and not as_json:
        output.table("Figures", ["Name", "Paper", "Shows"], [(f.name, f.place, f.shows) for f in wanted])
    if not listing:
        progress = output.progress("Simulating")
        done = list(make.make(wanted, out, quick=quick, jobs=jobs, overwrite=force, progress=progress))
        for figure, data in done:
            counts = {
                status: len(data.where(status=status).rows) for status in ("ok", "warning", "infeasible")
            }
            files = [str(out / f"{figure.name}{suffix}") for suffix in make.SUFFIXES]
            about[figure.name] |= {"files": files, "rows": counts}
            if not as_json:
                print(
                    f"{files[0]} ({figure.place}): {figure.shows}\n  chosen: {make.in_words(figure.chosen)}"
                )
    if as_json:
        output.print_json(about)
