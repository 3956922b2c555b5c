"""The closed loop: a SimPy process that drives the car through the world and asks a strategy."""

import math
import time

from planner import Problem
from plant.units import KM, PERCENT
from scenarios import Scenario
from sim.loop.gauge import Gauge
from sim.loop.journey import Journey
from sim.loop.navigator import Navigator
from sim.loop.recorder import Recorder
from sim.loop.traveller import Traveller
from sim.planner import Planner
from sim.record.summary import summarise
from sim.strategies import Recipe, Strategy
from sim.strategies.hindsight import Hindsight
from sim.strategies.open_loop import OpenLoop
from sim.trip import Trip
from sim.world import Feeds, World


def run_trip(scenario: Scenario, recipe: Recipe, world: World) -> Trip:
    """Drive one trip with a fresh strategy. The world stays as it was, for others to meet too."""
    return drive(scenario, recipe.make(scenario, world), world, name=recipe.name)


def drive(scenario: Scenario, strategy: Strategy, world: World, *, name: str) -> Trip:
    planner = _planner(scenario, world)
    started = time.perf_counter()
    recorder = Recorder()
    navigator = _navigator(scenario, strategy, planner, world, recorder)
    outcome, reason = Journey(scenario, world, navigator, recorder).run()
    record = recorder.close(
        outcome,
        reason,
        seed=world.seed,
        capacity_j=navigator.traveller.capacity_j,
        wall_s=time.perf_counter() - started,
    )
    return Trip(scenario, summarise(record, scenario, strategy=name), record)


def first_problem(scenario: Scenario, world: World) -> Problem:
    planner = _planner(scenario, world)
    navigator = _navigator(scenario, OpenLoop(), planner, world, Recorder())
    return planner.problem(navigator.observe("start"), horizon_m=math.inf)


def _planner(scenario: Scenario, world: World) -> Planner:
    horizon_m = scenario.settings.planner.horizon_km * KM
    return Planner(scenario.problem(), world.history, horizon_m=horizon_m)


def _navigator(
    scenario: Scenario, strategy: Strategy, planner: Planner, world: World, recorder: Recorder
) -> Navigator:
    mismatch = scenario.settings.mismatch
    gauge = Gauge(
        bias=mismatch.soc_bias_pct * PERCENT,
        noise=mismatch.soc_noise_pct * PERCENT,
        seed=world.seed,
    )
    return Navigator(
        strategy=strategy,
        planner=planner,
        feeds=Feeds(world),
        gauge=Gauge() if isinstance(strategy, Hindsight) else gauge,
        traveller=Traveller(scenario, world, recorder),
        recorder=recorder,
    )
