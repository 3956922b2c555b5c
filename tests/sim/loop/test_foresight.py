"""What is known before departure is in the plan, so a calm trip goes as planned."""

import pytest

import planner
import sim

ROAD = {"length_km": 520, "at_km": (70, 150, 210, 290, 360, 440)}


def planned_and_driven(scenario):
    plan = planner.solve(sim.departure_problem(scenario))
    return plan, sim.simulate(scenario, "mpc").summary


@pytest.mark.parametrize(
    ("preset", "ambient_c", "preheat"),
    [
        ("ioniq5", -10, False),
        ("ioniq5", -10, True),
        ("ioniq5", 50, False),
        ("bolt", -10, False),
        ("leaf", 5, False),
    ],
)
def test_the_plan_knows_the_batterys_temperature_at_each_stop(corridor, preset, ambient_c, preheat):
    plan, driven = planned_and_driven(
        corridor(
            **ROAD, vehicle__preset=preset, vehicle__preheat=preheat, weather__ambient_c=ambient_c
        )
    )
    assert driven.trip_time_min == pytest.approx(plan.trip_time_s / 60, rel=0.015)
    assert driven.energy_used_kwh == pytest.approx(plan.energy_used_j / 3.6e6, rel=0.015)


def test_every_solver_gets_the_same_cold_problem(corridor):
    cold = {"trip__start_soc_pct": 30, "weather__ambient_c": -10, "planner__step_km": 5}
    fast, scip = (
        planner.solve(corridor(100, (40,), planner__solver=name, **cold).problem())
        for name in ("auto", "scip")
    )
    assert scip.objective == pytest.approx(fast.objective, rel=1e-4)
    driven = sim.simulate(corridor(100, (40,), **cold), "open-loop").summary
    assert driven.charge_time_min == pytest.approx(fast.stops[0].charge_s / 60, rel=0.05)


@pytest.mark.parametrize(
    "known",
    [
        {"traffic__daily_profile": [[0, 60], [23, 60]]},
        {"traffic__daily_profile": [[0, 100], [9, 100], [11, 50], [13, 100]]},
        {"chargers__site_power_pct": 15},
    ],
)
def test_the_days_traffic_and_a_capped_supply_count_beyond_the_horizon(corridor, known):
    plan, driven = planned_and_driven(corridor(**ROAD, planner__horizon_km=40, **known))
    # Before there is a plan, the hour at each place is known only roughly.
    assert driven.trip_time_min == pytest.approx(plan.trip_time_s / 60, rel=0.02)
    assert driven.final_soc_pct == pytest.approx(15, abs=2)


def test_a_road_that_is_closed_for_good_is_a_warning(corridor):
    closed = {"kind": "jam", "from_km": 50, "to_km": 55, "speed_kmh": 0}
    assert "closes the road for good" in corridor(events=[closed]).warnings[0]
    assert not corridor(events=[closed | {"end_min": 90}]).warnings


def test_a_very_long_trip_of_ties_ends_with_a_small_stated_gap(corridor):
    plan = planner.solve(corridor(3000, range(37, 3000, 52), powers_kw=[150] * 57).problem())
    gap = 1 - plan.lower_bound / plan.objective
    assert 0 <= gap < 1e-3
    assert (plan.status, "gap of" in plan.reason) == (
        ("feasible", True) if gap > 1e-4 else ("optimal", False)
    )
