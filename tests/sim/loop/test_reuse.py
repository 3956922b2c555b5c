"""What a replan takes over from the one before must not change its answer."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import sim
from planner.replanner import Replanner

DISTURBED = {
    "traffic__sigma_kmh": 6,
    "traffic__jam_share": 0.1,
    "chargers__utilisation": 0.6,
    "chargers__outage_share": 0.1,
    "feeds__refresh_min": 10,
    "mismatch__drag_pct": 15,
}


@pytest.mark.parametrize("strategy", ["mpc", "robust"])
def test_each_replan_equals_that_of_a_new_planner(corridor, strategy):
    scenario = corridor(**DISTURBED)
    replans = sim.simulate(scenario, strategy, 3)._record.replans
    outlooks = [replan.problem.outlook for replan in replans if replan.problem.outlook]
    repeats = sum(np.array_equal(a.traffic_mps, b.traffic_mps) for a, b in pairwise(outlooks))
    assert len(replans) / 3 < repeats < len(replans) * 3 / 4
    for replan in replans:
        fresh = Replanner(scenario.stations).solve(replan.problem)
        assert replan.plan.objective == pytest.approx(fresh.objective, abs=0.5)
        assert replan.plan.soc == pytest.approx(fresh.soc, abs=1e-4)


def test_an_outlook_that_a_strategy_changes_in_place_is_changed_once(corridor):
    class Copying:
        def decide(self, seen, planner):
            problem = planner.problem(seen)
            return planner.solve(self.slowed(problem) if problem.outlook else problem)

        def slowed(self, problem):
            slow = replace(problem.outlook, traffic_mps=0.8 * problem.outlook.traffic_mps)
            return replace(problem, outlook=slow)

    class InPlace(Copying):
        def slowed(self, problem):
            problem.outlook.traffic_mps[:] *= 0.8
            return problem

    scenario = corridor(150, (100,), **DISTURBED)
    first, second = (sim.simulate(scenario, each).replans for each in (Copying, InPlace))
    assert first.predicted_trip_min.tolist() == second.predicted_trip_min.tolist()
