from dataclasses import replace

import numpy as np
import pytest

import scenarios
from planner import Outlook
from planner.model.road import Road
from planner.replanner import Replanner
from plant import Route


@pytest.mark.parametrize("seed", range(5))
def test_the_nodes_take_as_long_as_the_road_does_metre_by_metre(seed):
    random = np.random.default_rng(seed)
    points_m = np.unique([0, *random.integers(1, 20_000, 25), 20_000]).astype(float)
    limit_mps, usual_mps = random.uniform(15, 35, (2, len(points_m)))
    route = Route(
        distance_m=points_m,
        elevation_m=0 * points_m,
        speed_limit_mps=limit_mps,
        traffic_mps=usual_mps,
    )
    edges_m = np.unique(random.integers(3_000, 16_000, 9)).astype(float)
    told_mps, wind_mps = random.uniform(3, 30, (2, len(edges_m) - 1))
    outlook = Outlook(edges_m=edges_m, traffic_mps=told_mps, headwind_mps=wind_mps)

    at_m = np.arange(20_000) + 0.5
    usual, traffic, wind = route.traffic_at(at_m), route.traffic_at(at_m), np.full(20_000, 2.0)
    for cell in range(len(told_mps)):
        inside = (edges_m[cell] < at_m) & (at_m < edges_m[cell + 1])
        traffic[inside] *= told_mps[cell] * np.mean(1 / usual[inside])
        wind[inside] = wind_mps[cell]
    limit = np.minimum(route.limit_at(at_m), 33)
    halves = [0, *range(500, 20_000, 1000)]
    later_s = np.add.reduceat(1 / np.minimum(traffic, limit) - 1 / np.minimum(usual, limit), halves)

    road, grid_m = Road(route, top_speed_mps=33, headwind_mps=2), np.arange(21) * 1000.0
    (top_mps, gust_mps), (calm_mps, _) = road.around(grid_m, outlook), road.around(grid_m, None)
    length_m = np.diff([*halves, 20_000])
    assert length_m / top_mps - length_m / calm_mps == pytest.approx(later_s, abs=1e-6)
    assert gust_mps == pytest.approx(np.add.reduceat(wind, halves) / length_m)


def test_a_users_outlook_may_hold_lists_one_value_for_all_and_cells_of_no_length():
    problem = scenarios.load("holiday-rush").problem()

    def time_s(edges_m, traffic_mps, headwind_mps):
        told = Outlook(
            edges_m=np.array(edges_m), traffic_mps=traffic_mps, headwind_mps=headwind_mps
        )
        replanner = Replanner([offer.station for offer in problem.offers])
        return replanner.solve(replace(problem, outlook=told)).trip_time_s

    whole_s = time_s([1e4, 3e4, 6e4], np.full(2, 15.0), np.zeros(2))
    assert time_s([1e4, 3e4, 6e4], [15], [0]) == whole_s
    assert time_s([1e4, 3e4, 3e4, 6e4], [15, 1, 15], [0, 9, 0]) == whole_s
    assert time_s([1e4, 3e4, 6e4], [15, 30], [0, 0]) < whole_s - 600
