"""What queues and outages must cost any strategy that cannot see the future.

    python -m benchmarks.causal_limit [--roads 200] [--worlds 30]

Two drivers take each `mixed` road, with the true car and in the traffic and wind that `hindsight`
met. The prophet knows every wait. The other knows more than a strategy can. At departure it has,
for every station, the newest report that could reach a car before it passes the station before
that one. At the exit it sees its exact wait for free, or that the station is dead.

For each draw of those reports, the futures of a station that agree with its report are sampled from
a long run of the world's own queue. A dynamic program over all of them gives the best that the
second driver can expect, and one drawn future gives the prophet's time. The difference is the loss.

Both keep the floor, the arrival SoC and the corridor. After a dead station the second driver may
crawl and empty the battery, up to its next charge. Neither shifts its times to dodge a queue or
changes its mind within a leg, no charge is cut off, and the battery is warm. So the loss is exact
for this simpler trip, and an estimate for the simulator's.
"""

import argparse
import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

import scenarios
import sim
from benchmarks.strategies import FIRST_ROAD
from planner import Offer
from planner.building import build_model
from planner.dp.leg_curves import CRAWLING, chords
from planner.forward.traffic import retimed
from planner.model.nodes import clock
from planner.model.physical_nodes import CORRIDOR_PRICE
from planner.model.stages import Site
from planner.model.state_limits import without_state
from plant.units import HOUR, MINUTE, Floats
from sim.record.metrics import MAKE_UP_POWER_W
from sim.world import World

SOC = np.linspace(0, 1, 1001)
IMPOSSIBLE_S = 1e7
# The long run of a queue, and the step at which it is looked at.
HISTORY_S, STEP_S = 230 * HOUR, 5 * MINUTE
FUTURES = 16


class Step(NamedTuple):
    """A stage: its station if it has one, and pairs of SoC used and time for its leg."""

    site: Site | None
    in_corridor: list[tuple[float, float]]
    any_speed: list[tuple[float, float]]


class Futures(NamedTuple):
    """Equally likely waits at a station that works, and the chance and mean time of a repair."""

    waits_s: Floats
    dead_chance: float = 0.0
    repair_s: float = 0.0


def steps_of(problem) -> list[Step]:
    steps = []
    for stage in build_model(problem).stages:
        leg = chords(stage.leg, 0.0, CRAWLING._replace(cost_per_km=0.01))
        times_s = [clock(stage.leg, x)[0][-1] for x in leg.x]
        ways = list(zip(leg.energy.tolist(), times_s, strict=True))
        cheap = [way for way, price in zip(ways, leg.prices, strict=True) if price < CORRIDOR_PRICE]
        steps.append(Step(stage.site, cheap, ways))
    return steps


def _after_using(to_go_s: Floats, soc: float) -> Floats:
    """Against the SoC before that much is used. It is rounded to the grid, so cliffs stay sharp."""
    index = np.arange(len(SOC)) - round(soc / SOC[1])
    return np.where(index < 0, IMPOSSIBLE_S, to_go_s[index.clip(0, len(SOC) - 1)])


def _driven(to_go_s: Floats, ways: list[tuple[float, float]]) -> Floats:
    return np.min([time_s + _after_using(to_go_s, used) for used, time_s in ways], axis=0)


def best_time_s(problem, steps: list[Step], futures: dict[str, Futures]) -> float:
    """The least expected time. `keeping` is the time to go within the rules, `freed` without."""
    floor = np.where(problem.min_soc - 1e-9 > SOC, IMPOSSIBLE_S, 0.0)
    keeping = np.where(problem.arrival_soc - 1e-9 > SOC, IMPOSSIBLE_S, 0.0)
    # A driver who is freed of the rules pays for a shortfall as the adjusted time does.
    short_j = np.maximum(problem.arrival_soc - SOC, 0.0) * problem.vehicle.capacity_j
    freed = short_j / MAKE_UP_POWER_W
    for site, in_corridor, any_speed in reversed(steps):
        keeping, freed = _driven(keeping, in_corridor), _driven(freed, any_speed)
        if site is None:
            keeping = keeping + floor
            continue
        waits_s, dead_chance, repair_s = futures[site.offer.station.name]
        from_empty_s = np.interp(SOC, site.soc, site.time_s)
        onward = _after_using(keeping, site.onward) + from_empty_s
        charging = np.minimum.accumulate(onward[::-1])[::-1] - from_empty_s
        charging += site.fixed_cost - site.side_road_s
        escaping = np.minimum(charging + repair_s, _after_using(freed, site.onward))
        both = []
        for passing, penalty in ((keeping, floor), (freed, 0.0)):
            stopping, finding_dead = (
                site.side_road_s + _after_using(there + penalty, site.approach)
                for there in (charging, escaping)
            )
            working = np.minimum(passing + penalty, stopping + waits_s[:, None]).mean(axis=0)
            dead = np.minimum(passing + penalty, finding_dead)
            both.append((1 - dead_chance) * working + dead_chance * dead)
        keeping, freed = both
    return float(np.interp(problem.start_soc, SOC, keeping))


def _samplers(scenario, steps: list[Step]):
    """For each station, a function that draws a report and the futures that agree with it."""
    chargers, feeds = scenario.settings.chargers, scenario.settings.feeds
    world = World(scenario.with_overrides({"chargers.outage_share": 0}), seed=1)
    by_plugs = {station.plugs: world.site(station.name) for station in scenario.stations}
    share, repair_s = chargers.outage_share, chargers.repair_min * MINUTE

    @cache
    def history(plugs):
        site, times_s = by_plugs[plugs], np.arange(0, HISTORY_S, STEP_S).tolist()
        return np.array([(site.crowd.count(at_s), site.wait_s(at_s)) for at_s in times_s]).T

    def sampler(plugs, age_s):
        (cars, waits_s), later = history(plugs), int(age_s / STEP_S)
        cars, waits_s = cars[: len(cars) - later], waits_s[later:]
        shown_out = share * (1 - feeds.false_working_share)
        kept = math.exp(-age_s / (repair_s * (1 - share)))

        def draw(random):
            out = 1.0 if random.random() < shown_out else (share - shown_out) / (1 - shown_out)
            agreeing = random.choice(waits_s[cars == random.choice(cars)], FUTURES)
            return Futures(agreeing, share + (out - share) * kept, repair_s)

        return draw

    samplers, driven_s = {}, 0.0
    for site, ways, _ in steps:
        if site:
            station = site.offer.station
            samplers[station.name] = sampler(station.plugs, feeds.delay_min * MINUTE + driven_s)
            driven_s = 0.0
        driven_s += ways[0][1]
    return samplers


def _one_of(futures: Futures, random) -> Futures:
    dead = random.random() < futures.dead_chance
    wait_s = random.exponential(futures.repair_s) if dead else random.choice(futures.waits_s)
    return Futures(np.array([wait_s]))


def loss_pct(road: str, worlds: int) -> float:
    """NaN where even the prophet cannot keep the rules."""
    scenario, random = scenarios.load(road), np.random.default_rng(list(road.encode()))
    first = sim.simulate(scenario, "hindsight")._record.replans[0]
    offers = tuple(Offer(station=station) for station in scenario.stations)
    problem = replace(without_state(retimed(first.problem, first.plan)), offers=offers)
    steps, pairs = steps_of(problem), []
    samplers = _samplers(scenario, steps)
    for _ in range(worlds):
        told = {name: draw(random) for name, draw in samplers.items()}
        known = {name: _one_of(futures, random) for name, futures in told.items()}
        pairs.append([best_time_s(problem, steps, each) for each in (told, known)])
    causal_s, prophet_s = np.mean(pairs, axis=0)
    return 100 * (causal_s / prophet_s - 1) if prophet_s < IMPOSSIBLE_S / 2 else math.nan


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--roads", type=int, default=200)
    parser.add_argument("--worlds", type=int, default=30, help="on each road")
    given = parser.parse_args()
    roads = range(FIRST_ROAD, FIRST_ROAD + given.roads)
    losses = np.array([loss_pct(f"mixed:{road}", given.worlds) for road in roads])
    losses = losses[~np.isnan(losses)]
    error = 1.96 * losses.std(ddof=1) / math.sqrt(len(losses))
    print(f"On {len(losses)} roads, the best driver that cannot see the future loses")
    print(f"{losses.mean():.2f} % ± {error:.2f}; on the median road, {np.median(losses):.2f} %")


if __name__ == "__main__":
    main()
