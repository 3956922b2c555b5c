"""From a scenario to a trip."""

from pathlib import Path

import scenarios
from planner import Problem
from scenarios import InputError, Scenario
from sim.strategies import StrategyLike, find_strategy
from sim.trip import Trip
from sim.world import World


def simulate(
    scenario: Scenario | str | Path,
    strategy: StrategyLike | None = None,
    seed: int | None = None,
) -> Trip:
    """Drive one trip in closed loop. A trip that goes badly is an outcome, not an exception.

    `strategy` is a built-in name, `module:Name`, `file.py:Name`, a class, or an instance, which
    is used as it is. It and `seed` default to the scenario's `[run]` table.
    """
    from sim.loop import drive

    if not isinstance(scenario, Scenario):
        scenario = scenarios.load(scenario)
    recipe = find_strategy(scenario.settings.run.strategy if strategy is None else strategy)
    world = _world(scenario, seed)
    if recipe.given is None or isinstance(recipe.given, type):
        return drive(scenario, recipe.make(scenario, world), world, name=recipe.name)
    return drive(scenario, recipe.given, world, name=recipe.name)


def departure_problem(scenario: Scenario, seed: int | None = None) -> Problem:
    """The whole route as the car sees it at departure: what `open-loop` plans from."""
    from sim.loop import first_problem

    return first_problem(scenario, _world(scenario, seed))


def _world(scenario: Scenario, seed: int | None) -> World:
    seed = scenario.settings.run.seed if seed is None else seed
    if not 0 <= seed < 2**63 or seed != int(seed):
        raise InputError(f"The seed is {seed}; expected a whole number from 0 to 2^63 - 1.")
    return World(scenario, int(seed))
