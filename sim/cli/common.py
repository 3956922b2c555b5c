"""Arguments and output that the commands share."""

import json
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from scenarios import Scenario

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A bundled name or a TOML file.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="TABLE.KEY=VALUE", help="Override a key; may repeat."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]


def load_scenario(name: str, assignments: Sequence[str] | None) -> "Scenario":
    """Load a scenario with its `--set` overrides, and show its warnings."""
    import scenarios
    from scenarios.overrides import parse_assignments

    scenario = scenarios.load(name, overrides=parse_assignments(assignments or ()))
    for warning in scenario.warnings:
        warn(warning)
    return scenario


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))
