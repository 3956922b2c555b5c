"""The `rangeloop` command. Each module here is one command, and imports what is slow only when run."""

import io
import sys

import typer

from scenarios.errors import InputError
from sim.cli.check import check
from sim.cli.compare import compare
from sim.cli.listing import list_bundled
from sim.cli.new import new
from sim.cli.run import run
from sim.cli.stress import stress
from sim.cli.cycle import cycle

app = typer.Typer(
    help="Closed-loop simulation of long electric-vehicle trips.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def _root() -> None:
    pass


app.command()(cycle)


app.command("list")(list_bundled)
app.command()(run)
app.command()(compare)
app.command()(check)
app.command()(stress)
app.command()(new)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
