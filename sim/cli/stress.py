"""`rangeloop stress`: the smallest disturbance that breaks a strategy."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from sim.cli.common import (
    JsonOption,
    ScenarioArgument,
    SetOption,
    load_scenario,
    print_json,
    stdout_kept_clean,
    warn,
)


def stress(
    scenario: ScenarioArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Save the find here.")],
    strategy: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A built-in name, file.py:Name or module:Name."),
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Fixes the world.")] = None,
    trips: Annotated[int, typer.Option(metavar="N", help="Most trips in all.")] = 200,
    events: Annotated[int, typer.Option(metavar="N", help="Most events at once.")] = 2,
    kinds: Annotated[
        str, typer.Option(metavar="A,B", help="The kinds of event to try.")
    ] = "outage,wind,jam,queue,blackout",
    assignments: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the fewest and mildest events that strand a strategy or break an expectation."""
    from rich.console import Console
    from rich.progress import Progress

    from sim.output import OutputFolder
    from sim.strategies.builtin import BUILT_IN
    from sim.stress import Budget, search
    from sim.stress.result import KIND

    loaded = load_scenario(scenario, assignments)
    budget = Budget(trips=trips, events=events, kinds=tuple(kinds.replace(",", " ").split()))
    OutputFolder(out, KIND).check(apart_from=[loaded.source if Path(scenario).exists() else None])
    bar = Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty())
    task = bar.add_task("Trips", total=trips)
    with stdout_kept_clean(), bar:
        result = search(
            loaded,
            strategy,
            seed=seed,
            budget=budget,
            progress=lambda done: bar.update(task, completed=done),
        )
    if result.would_lose_find_in(out):
        warn(f"{out} holds an earlier find, which is kept. This search is not saved.")
    else:
        result.save(out)
    if as_json:
        print_json(result.to_dict())
        return
    print(result)
    if result.find:
        own = [] if result.strategy in BUILT_IN else ["--strategy", result.strategy]
        command = shlex.join(["rangeloop", "check", str(out / "scenario.toml"), *own])
        print(f"Repeat it: {command}")
