"""Every limit of a cold battery reaches the planner, so a calm trip goes as it was planned."""

import pytest

import planner
import scenarios
import sim


def road(points, stations, **keys):
    """`points` are km, m and km/h; `stations` are name, km and kW."""
    route = dict(
        zip(
            ["distance_km", "elevation_m", "speed_limit_kmh"],
            zip(*points, strict=True),
            strict=True,
        )
    )
    sites = dict(zip(["name", "position_km", "power_kw"], zip(*stations, strict=True), strict=True))
    return scenarios.build(route, sites, {k.replace("__", "."): v for k, v in keys.items()})


def descent(top_m=2800, **keys):
    cold = {"vehicle__preset": "leaf", "trip__start_soc_pct": 32, "weather__ambient_c": -15}
    return road([(0, top_m, 70), (30, 400, 60), (100, 400, 60)], [("Resort", 0, 50)], **cold | keys)


def assert_as_planned(trip):
    summary, first = trip.summary, trip.replans.iloc[0]
    assert (summary.outcome, summary.plan_changes, summary.floor_violations) == ("arrived", 0, 0)
    assert summary.trip_time_min == pytest.approx(first.predicted_trip_min, rel=0.005)
    assert summary.final_soc_pct == pytest.approx(first.predicted_final_soc_pct, abs=1)


@pytest.mark.parametrize("strategy", ["mpc", "robust", "hindsight", "threshold"])
def test_the_car_charges_before_a_descent_that_its_cold_battery_cannot_use(strategy):
    summary = sim.simulate(descent(), strategy).summary
    assert (summary.outcome, summary.floor_violations) == ("arrived", 0)
    assert 44 < summary.stops[0].departure_soc_pct < 53


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"vehicle__preset": "bolt", "trip__start_soc_pct": 20},
        {"weather__ambient_c": -25, "top_m": 2000},
        {"vehicle__battery_temp_c": 25},
    ],
)
def test_one_plan_for_a_cold_descent_is_true(keys):
    scenario = descent(**keys)
    plan, driven = planner.solve(scenario.problem()), sim.simulate(scenario, "open-loop").summary
    assert driven.final_soc_pct == pytest.approx(100 * plan.final_soc, abs=1)
    assert driven.trip_time_min == pytest.approx(plan.trip_time_s / 60, rel=0.005)


@pytest.mark.parametrize(("preset", "ambient_c"), [("leaf", -10), ("leaf", 35), ("bolt", -10)])
def test_many_like_stations_do_not_make_the_car_dither(preset, ambient_c):
    stations = [(f"S{km}", km, 150) for km in range(25, 600, 25)]
    keys = {"vehicle__preset": preset, "weather__ambient_c": ambient_c}
    assert_as_planned(sim.simulate(road([(0, 100, 110), (600, 100, 110)], stations, **keys), "mpc"))


@pytest.mark.parametrize("strategy", ["mpc", "event", "robust"])
def test_planned_preheating_is_not_taken_for_drift(strategy):
    keys = {"vehicle__preheat": True, "weather__ambient_c": -15}
    trip = sim.simulate(road([(0, 100, 110), (400, 100, 110)], [("A", 180, 150)], **keys), strategy)
    assert_as_planned(trip)
    # `robust` aims a quarter of its reserve above the arrival SoC.
    wanted_pct = 15.6 if strategy == "robust" else 15
    assert trip.summary.final_soc_pct == pytest.approx(wanted_pct, abs=0.5)
    assert trip.summary.trip_time_min < 248.6


@pytest.mark.parametrize("ambient_c", [20, -10])
def test_an_empty_car_at_a_charger_does_as_well_as_one_that_is_nearly_empty(ambient_c):
    empty, nearly = (
        sim.simulate(
            road(
                [(0, 100, 120), (200, 100, 120)],
                [("A", 0, 150)],
                trip__start_soc_pct=soc,
                weather__ambient_c=ambient_c,
            )
        ).summary
        for soc in (0, 0.1)
    )
    assert empty.outcome == "arrived"
    assert empty.trip_time_min == pytest.approx(nearly.trip_time_min, abs=0.3)


@pytest.mark.parametrize("number", range(6))
def test_a_generated_road_made_calm_goes_as_planned(number):
    calm = dict.fromkeys(["traffic", "chargers", "feeds", "mismatch", "events"])
    assert_as_planned(sim.simulate(scenarios.load(f"winter:{number}", calm), "mpc"))
