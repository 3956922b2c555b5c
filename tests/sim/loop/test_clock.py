"""Waits that end at a time of day, breaks, and a cap on charging."""

import pytest

import planner
import scenarios
import sim

OPTIMISING = ["open-loop", "mpc", "robust", "hindsight"]
TWO = {"length_km": 400, "at_km": (150, 220), "powers_kw": (150, 150)}


def closure(end_min, at_km=160):
    return {"kind": "jam", "from_km": at_km, "to_km": at_km + 1, "speed_kmh": 0, "end_min": end_min}


def names(summary):
    return [stop.station for stop in summary.stops]


@pytest.mark.parametrize("strategy", OPTIMISING)
@pytest.mark.parametrize(("end_min", "at_km"), [(120, 160), (200, 190.4)])
def test_the_car_charges_while_the_road_is_closed(corridor, strategy, end_min, at_km):
    trip = sim.simulate(corridor(**TWO, events=[closure(end_min, at_km)]), strategy)
    # Nothing beats leaving the closure as it opens, and driving on at the limit.
    soonest_min = end_min + (400 - at_km) / 2
    assert names(trip.summary) == ["A"]
    assert soonest_min < trip.summary.trip_time_min < soonest_min + 0.6
    assert trip.replans.predicted_trip_min[0] == pytest.approx(soonest_min, abs=0.6)


def test_a_general_solver_keeps_fixed_durations_and_says_so(corridor):
    keys = {"events": [closure(120)], "planner__step_km": 10}
    own = planner.solve(sim.departure_problem(corridor(**TWO, **keys)))
    scip = planner.solve(sim.departure_problem(corridor(**TWO, **keys, planner__solver="scip")))
    assert "fixed duration" in scip.warnings[-1]
    assert not own.warnings
    assert scip.trip_time_s > own.trip_time_s + 15 * 60


@pytest.mark.parametrize(("end_min", "used"), [(95, "B"), (104, "B"), (150, "C")])
def test_an_announced_repair_counts_by_when_the_car_gets_there(corridor, end_min, used):
    out = {"kind": "outage", "station": "B", "end_min": end_min}
    trip = sim.simulate(
        corridor(events=[out], at_km=(100, 200, 210), powers_kw=(50, 350, 50)), "open-loop"
    )
    assert names(trip.summary) == [used]
    assert trip.summary.trip_time_min == pytest.approx(trip.replans.predicted_trip_min[0], abs=0.5)


def with_hours(hours, **keys):
    route = {"distance_km": [0, 400], "elevation_m": [0, 0], "speed_limit_kmh": [120, 120]}
    stations = {
        "name": ["Shop", "Always"],
        "position_km": [200, 210],
        "power_kw": [350, 50],
        "opening_hours": [hours, ""],
    }
    return scenarios.build(route, stations, {k.replace("__", "."): v for k, v in keys.items()})


@pytest.mark.parametrize("strategy", ["mpc", "hindsight", "threshold"])
@pytest.mark.parametrize(
    ("hours", "keys", "used"),
    [
        ("08:00-20:00", {"trip__start_hour": 8}, "Shop"),
        ("08:00-20:00", {"trip__start_hour": 19}, "Always"),
        ("08:00-20:00", {"trip__start_hour": 6.25}, "Shop"),
        ("Mo-Fr 08:00-20:00", {"trip__weekday": "friday"}, "Shop"),
        ("Mo-Fr 08:00-20:00", {"trip__weekday": "sunday"}, "Always"),
        ("Mo-Fr 08:00-20:00", {}, "Always"),
    ],
)
def test_a_site_is_used_only_when_it_is_open(strategy, hours, keys, used):
    trip = sim.simulate(with_hours(hours, **keys), strategy)
    assert names(trip.summary) == [used]
    assert "gave_up" not in set(trip.events.kind)


def test_a_general_solver_refuses_opening_hours_by_name():
    night = with_hours("08:00-20:00", trip__start_hour=19, planner__solver="scip")
    assert "opening_hours" in planner.solve(night.problem()).reason
    with pytest.raises(scenarios.InputError, match="opening_hours"):
        sim.simulate(night)


@pytest.mark.parametrize("strategy", [*OPTIMISING, "threshold"])
@pytest.mark.parametrize("ambient_c", [20, 5])
def test_lunch_at_a_charger_replaces_the_stop(corridor, strategy, ambient_c):
    lunch = {"breaks": [{"station": "A", "duration_min": 60}], "weather__ambient_c": ambient_c}
    trip = sim.simulate(corridor(380, (150, 220), powers_kw=(100, 350), **lunch), strategy)
    assert names(trip.summary) == ["A"]
    # `robust` slows a little, to keep B in reach should A be dead.
    insurance_min = 0.5 * (strategy == "robust")
    assert trip.summary.trip_time_min == pytest.approx(190 + 60, abs=1.2 + insurance_min)
    predicted_min = trip.replans.predicted_trip_min[0]
    assert predicted_min == pytest.approx(trip.summary.trip_time_min, abs=0.3 + insurance_min)


def test_a_break_by_the_road_adds_its_time(corridor):
    plain, rested = (
        planner.solve(corridor(breaks=breaks).problem())
        for breaks in ([], [{"at_km": 50.3, "duration_min": 20}])
    )
    assert rested.trip_time_s - plain.trip_time_s == pytest.approx(20 * 60 + 25, abs=10)


@pytest.mark.parametrize("strategy", ["mpc", "hindsight", "threshold"])
@pytest.mark.parametrize("ambient_c", [20, 0])
def test_no_charge_is_planned_above_the_cap(corridor, strategy, ambient_c):
    trip = sim.simulate(corridor(trip__max_charge_pct=55, weather__ambient_c=ambient_c), strategy)
    assert len(trip.summary.stops) > 1
    assert max(stop.departure_soc_pct for stop in trip.summary.stops) <= 55.001
    assert trip.summary.final_soc_pct > 14.5


def test_scip_solves_the_same_problem_with_a_break_and_a_cap(corridor):
    keys = {
        "breaks": [{"station": "A", "duration_min": 12}, {"at_km": 250, "duration_min": 5}],
        "trip__max_charge_pct": 60,
        "planner__step_km": 10,
    }
    own, scip = (
        planner.solve(corridor(**keys, planner__solver=name).problem()) for name in ("auto", "scip")
    )
    assert (own.status, scip.status) == ("optimal", "optimal")
    assert scip.objective == pytest.approx(own.objective, rel=1e-4)
    assert max(stop.departure_soc for stop in scip.stops) < 0.6001


def level_road(at_km, keys, ferry_km=None):
    route = {"distance_km": [0, 300], "elevation_m": 0, "speed_limit_kmh": 120}
    if ferry_km:
        route = route | {
            "distance_km": [0, *ferry_km, 300],
            "speed_limit_kmh": [120, 30, 120, 120],
            "ferry": [0, 1, 0, 0],
        }
    stations = {"name": ["A"], "position_km": [at_km], "power_kw": 150}
    return scenarios.build(route, stations, {"trip.start_soc_pct": 60, **keys})


def test_a_limit_on_stops_does_not_make_a_cold_car_fill_up():
    cold = {"weather.ambient_c": 8, "vehicle.battery_temp_c": 8}
    free, limited = (
        sim.simulate(level_road(140, cold | limit)).summary
        for limit in ({}, {"planner.max_stops": 1})
    )
    assert limited.trip_time_min == pytest.approx(free.trip_time_min, abs=0.5)


@pytest.mark.parametrize(
    "keys",
    [
        {"events": [closure(300, at_km=220)]},
        {"weather.ambient_c": -10, "vehicle.battery_temp_c": -10, "vehicle.preheat": True},
    ],
    ids=["closure", "preheating"],
)
def test_a_trip_with_a_ferry_goes_as_planned(keys):
    trip = sim.simulate(level_road(165, keys, ferry_km=(100, 160)))
    assert trip.summary.trip_time_min == pytest.approx(trip.replans.predicted_trip_min[0], rel=5e-3)
    assert trip.summary.final_soc_pct > 14.5
