"""Driving a study's trips, in whichever process is asked to."""

import itertools
import sys
import sysconfig
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import cloudpickle
from threadpoolctl import threadpool_limits

from scenarios import InputError
from sim.loop import run_trip
from sim.strategies import Recipe
from sim.study.design import Design, Ticket
from sim.study.table import Row, error_row, trip_row
from sim.world import World

Batch = Sequence[Ticket]
Result = tuple[Ticket, Row]

DIED = "The worker process died each time that it drove this trip."


class Driver:
    """Drives trips one by one, and keeps the last world for the next strategy to meet."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._worlds: dict[tuple[int, int], World] = {}

    def warm(self) -> None:
        """Have the planner's kernels compiled, or read from the disk's cache."""
        from planner.replanner import Replanner

        # Whatever goes wrong here goes wrong in a trip too, and is recorded there.
        with suppress(Exception):
            Replanner().solve(self._design.cases[0].scenario.problem())

    def drive(self, ticket: Ticket) -> Row:
        design, key = self._design, (ticket.case, ticket.seed)
        scenario = design.cases[ticket.case].scenario
        try:
            if key not in self._worlds:
                self._worlds = {key: World(scenario, ticket.seed)}
            trip = run_trip(scenario, design.recipes[ticket.strategy], self._worlds[key])
            return trip_row(design, ticket, trip)
        except InputError as error:
            return error_row(design, ticket, str(error))
        except (Exception, SystemExit) as error:
            return error_row(design, ticket, f"The trip raised {type(error).__name__}: {error}")


def run_here(design: Design, tickets: Iterable[Ticket]) -> Generator[Result, None, None]:
    driver = Driver(design)
    with threadpool_limits(1):
        for ticket in tickets:
            yield ticket, driver.drive(ticket)


def batches(tickets: Sequence[Ticket], workers: int) -> list[Batch]:
    """The trips that share a world go together, unless that would leave workers idle."""
    worlds = itertools.groupby(tickets, lambda ticket: (ticket.case, ticket.seed))
    together: list[Batch] = [tuple(group) for _, group in worlds]
    return together if len(together) >= 2 * workers else [(ticket,) for ticket in tickets]


def pack(design: Design) -> bytes:
    """The design as a pickle that holds the users' strategies themselves, not just their names."""
    resolved = replace(design, recipes=tuple(map(_resolved, design.recipes)), seeds=())
    known = cloudpickle.list_registry_pickle_by_value()
    theirs = {m for r in resolved.recipes for m in _own_modules(r) if m.__name__ not in known}
    for module in theirs:
        cloudpickle.register_pickle_by_value(module)
    try:
        # A module with, say, a lock among its globals can still be imported by the worker.
        with suppress(Exception):
            return bytes(cloudpickle.dumps(resolved))
    finally:
        for module in theirs:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(replace(design, seeds=())))
    except Exception as error:
        raise InputError(
            f"A strategy cannot be sent to other processes ({error}). Pass its class and not "
            "an instance, or use jobs=1."
        ) from error


def _resolved(recipe: Recipe) -> Recipe:
    module, colon, attribute = recipe.name.rpartition(":")
    if not colon or recipe.source is not None or recipe.given is not None:
        return recipe
    return replace(recipe, given=getattr(sys.modules[module], attribute))


def _own_modules(recipe: Recipe) -> Iterator[ModuleType]:
    """Where a strategy's class and its parents are defined, installed packages and ours aside."""
    kind = recipe.given if isinstance(recipe.given, type) else type(recipe.given)
    installed = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]
    for parent in kind.__mro__:
        module = sys.modules.get(parent.__module__)
        file = getattr(module, "__file__", None)
        ours = parent.__module__.partition(".")[0] == "sim"
        if module and file and not ours and not any(map(Path(file).is_relative_to, installed)):
            yield module
