"""`hindsight` against a search that drives every choice through the true world."""

import itertools

import pytest

import sim

ROAD = {"length_km": 150, "at_km": (30, 55, 80), "powers_kw": (100, 250, 50)}
BUSY = {
    "trip__start_soc_pct": 33,
    "planner__speed_margin_kmh": 0,
    "planner__segment_km": 200,
    "plant__step_s": 2,
    "chargers__utilisation": 0.85,
    "chargers__outage_share": 0.2,
    "chargers__repair_min": 40,
    "mismatch__drag_pct": 15,
}


class Scripted:
    def __init__(self, stops):
        self.stops = stops

    def decide(self, seen, planner):
        return None if seen.plan else planner.follow(seen, self.stops)


def best_by_driving(scenario, seed):
    """Every set of one or two stops, the first charge on a grid, and the last one just enough."""
    best = float("inf")
    for count in (1, 2):
        for *first, last in itertools.combinations("ABC", count):
            for soc in (0.25, 0.32, 0.39, 0.46) if first else (0,):
                earlier = [(name, soc) for name in first]
                trial = sim.simulate(scenario, Scripted([*earlier, (last, 0.7)]), seed).summary
                if trial.outcome != "arrived":
                    continue
                enough = 0.7 - (trial.final_soc_pct - 15) / 100
                driven = sim.simulate(scenario, Scripted([*earlier, (last, enough)]), seed).summary
                if not driven.floor_violations:
                    best = min(best, driven.adjusted_time_min)
    return best


@pytest.mark.parametrize(
    ("seed", "ambient_c"), [(0, 20), (1, 20), (2, 0), (3, 20), (4, 0), (5, 20)]
)
def test_it_equals_a_brute_force_search(corridor, seed, ambient_c):
    scenario = corridor(**ROAD, **BUSY, weather__ambient_c=ambient_c)
    summary = sim.simulate(scenario, "hindsight", seed).summary
    assert (summary.floor_violations, summary.final_soc_pct > 14.8) == (0, True)
    assert summary.adjusted_time_min == pytest.approx(best_by_driving(scenario, seed), rel=0.002)


@pytest.mark.parametrize("seed", range(3))
def test_it_is_never_faster_with_a_station_taken_away(corridor, seed):
    def time_min(events):
        busy = {"chargers__utilisation": 0.8, "chargers__outage_share": 0.1, "events": events}
        return sim.simulate(corridor(**busy), "hindsight", seed).summary.adjusted_time_min

    whole = time_min([])
    for name in "ABCD":
        assert time_min([{"kind": "outage", "station": name}]) > whole * (1 - 0.001)


@pytest.mark.parametrize(
    ("road", "rival"),
    [
        # The cost-to-go counts on a plug that is taken, and would save energy to reach it.
        ("mixed:1824", "threshold"),
        ("mixed:1943", "mpc"),
        # The stop is at the limit of the range, so what braking in traffic takes decides.
        ("mixed:1018", "threshold"),
        # Two stations in a row are out for hours, and the way round one leads to the other.
        ("mixed:164", "robust"),
    ],
)
def test_it_is_not_beaten_where_its_guide_misleads(road, rival):
    best, other = (sim.simulate(road, name).summary for name in ("hindsight", rival))
    assert best.adjusted_time_min < 1.001 * other.adjusted_time_min


def test_a_car_without_drag_is_planned_for_in_traffic(corridor):
    no_drag = {"vehicle__drag_coefficient": 0, "vehicle__frontal_area_m2": 2}
    scenario = corridor(150, (80,), **no_drag, traffic__sigma_kmh=5)
    best, other = (sim.simulate(scenario, name).summary for name in ("hindsight", "mpc"))
    assert (best.outcome, best.fallbacks) == ("arrived", 0)
    assert best.adjusted_time_min < 1.001 * other.adjusted_time_min
