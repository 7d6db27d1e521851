"""The `ffsym` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import sys
import warnings
from typing import Annotated

import typer

from ffsym._version import __version__
from ffsym.cli import design, engine, figures, formulas, output, simulate, steady, sweep, verify
from ffsym.errors import InfeasibleError, InputError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
COMMANDS = (
    verify.verify,
    formulas.show,
    formulas.generate,
    design.design,
    simulate.simulate,
    steady.steady,
    engine.engine,
    sweep.sweep,
    figures.figures,
)
for command in COMMANDS:
    app.command()(command)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"ffsym {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Derive fast-forward driving protocols, emit them as code, and verify them by simulation.

    Exit status: 0 done, 1 a check failed, 2 bad or infeasible input.
    """


def main(arguments: list[str] | None = None) -> None:
    with output.guarded_streams(), warnings.catch_warnings():
        warnings.filterwarnings("default", category=UserWarning)
        warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
        try:
            app(arguments, prog_name="ffsym")
        except (InputError, InfeasibleError) as error:
            print(f"Error: {error}", file=sys.stderr)
            raise SystemExit(2) from None
