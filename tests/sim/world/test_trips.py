import numpy as np
import pytest

import sim
from plant.units import KM, KMH, MINUTE
from sim.record.trace import Mode
from sim.world import World


def test_two_strategies_meet_the_same_world(corridor):
    scenario = corridor(
        km=300,
        trip={"start_soc_pct": 55},
        traffic={"sigma_kmh": 4, "jam_share": 0.1},
        chargers={"utilisation": 1.0},
    )
    trips = [sim.simulate(scenario, strategy=name, seed=3) for name in ("threshold", "mpc")]
    assert trips[0].summary.trip_time_min != trips[1].summary.trip_time_min
    assert any(trip.summary.wait_time_min > 0 for trip in trips)
    # Both are held against a third copy, which no trip has touched.
    world = World(scenario, 3)
    for trip in trips:
        trace = trip._record.trace
        steps = np.flatnonzero(trace.mode == Mode.DRIVE)[1::25]
        middle_s = (trace.time_s[steps - 1] + trace.time_s[steps]) / 2
        places = zip(middle_s.tolist(), trace.position_m[steps].tolist(), strict=True)
        truth = [world.ceiling(time_s, at_m, at_m)[1][0] for time_s, at_m in places]
        assert min(truth) < 70 * KMH
        assert trace.traffic_mps[steps] == pytest.approx(truth)
        assert trip._record.charges
        for charge in trip._record.charges:
            true_wait_s = world.site(charge.station.name).wait_s(charge.arrival_s)
            assert charge.wait_s == pytest.approx(true_wait_s, abs=1e-3)


@pytest.mark.parametrize("announced", [True, False])
def test_a_crawl_at_walking_pace_needs_no_fallback(corridor, announced):
    jam = {"kind": "jam", "from_km": 40, "to_km": 46, "speed_kmh": 6, "announced": announced}
    trip = sim.simulate(corridor(km=120, events=[jam], trip={"start_soc_pct": 35}))
    trace = trip._record.trace
    inside = (trace.position_m > 40 * KM) & (trace.position_m < 46 * KM)
    assert (trip.summary.outcome, trip.summary.fallbacks) == ("arrived", 0)
    assert trace.speed_mps[inside].max() <= 6.01 * KMH
    assert trace.step_s[inside].sum() == pytest.approx(60 * MINUTE, rel=0.02)


@pytest.mark.parametrize("announced", [True, False])
def test_the_car_waits_at_a_closed_road_with_no_fallback(corridor, announced):
    closure = {"kind": "jam", "from_km": 40, "to_km": 42, "speed_kmh": 0, "end_min": 90}
    scenario = corridor(
        km=120, events=[closure | {"announced": announced}], trip={"start_soc_pct": 35}
    )
    trip = sim.simulate(scenario)
    trace = trip._record.trace
    assert (trip.summary.outcome, trip.summary.fallbacks) == ("arrived", 0)
    passed_s = trace.time_s[trace.position_m > 40 * KM][0]
    assert 90 * MINUTE < passed_s < 91 * MINUTE
