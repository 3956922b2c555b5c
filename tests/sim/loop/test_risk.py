"""Queues, dead stations and the reserve, each against an answer found in another way."""

from dataclasses import replace

import numpy as np
import pytest

import planner
from benchmarks.causal_limit import Futures, best_time_s, steps_of
from sim.forecast.queues import expected_wait_s
from sim.world import World


@pytest.mark.parametrize("later_s", [0, 900, 3600])
def test_the_wait_expected_of_a_count_is_the_one_that_the_world_gives(corridor, later_s):
    scenario = corridor(at_km=(100,), chargers__utilisation=0.6, chargers__patience_min=600)
    site, times_s = World(scenario, 0).site("A"), np.arange(0, 5e6, 900).tolist()
    counts = np.array([site.crowd.count(time_s) for time_s in times_s])
    waits_s = np.array([site.wait_s(time_s + later_s) for time_s in times_s])
    station = {"plugs": 2, "utilisation": 0.6, "stay_s": 33 * 60, "stay_cv": 3.65**-0.5}
    for cars in range(4):
        expected_s = expected_wait_s(cars, later_s, **station)
        assert expected_s == pytest.approx(waits_s[counts == cars].mean(), rel=0.2, abs=45)


def test_a_reserve_against_doubt_is_spent_before_a_long_queue_is_joined(corridor):
    problem = corridor(400, (120, 290), powers_kw=(150, 150)).problem()
    queue = replace(problem.offers[0], wait_s=1500)
    problem = replace(problem, offers=(queue, problem.offers[1]), start_soc=1.0)
    unstopped = planner.solve(
        replace(problem, offers=problem.offers[1:], min_soc=0.0, arrival_soc=0.0)
    )
    # The floor is put so that the second station is in reach with half of the reserve.
    floor = unstopped.at(290e3)[0] - 0.03
    stops = {}
    for doubt in (False, True):
        options = replace(
            problem.options, reserve_soc=0.06, reserve_is_doubt=doubt, speed_margin_mps=0.0
        )
        plan = planner.solve(replace(problem, min_soc=floor, options=options))
        stops[doubt] = plan.stops[0].station.name
    assert stops == {False: "A", True: "B"}


def test_the_limit_of_causal_strategies_rests_on_a_true_optimum(corridor):
    problem = corridor(planner__reserve_pct=0).problem()
    steps, waits_s = steps_of(problem), {"A": 0.0, "B": 900.0, "C": 200.0, "D": 0.0}

    def time_s(**changed):
        known = {name: Futures(np.array([wait_s])) for name, wait_s in waits_s.items()}
        return best_time_s(problem, steps, known | changed)

    offers = tuple(replace(o, wait_s=waits_s[o.station.name]) for o in problem.offers)
    optimum_s = planner.solve(replace(problem, offers=offers)).trip_time_s
    assert time_s() == pytest.approx(optimum_s, rel=0.002)
    free_s, full_s = (time_s(C=Futures(np.array([wait_s]))) for wait_s in (0.0, 3000.0))
    assert (free_s + full_s) / 2 < time_s(C=Futures(np.array([0.0, 3000.0]))) <= full_s
