"""What `rangeloop stress` has found on the bundled scenarios, on seed 0."""

import pytest

import scenarios
import sim


def outage(station, start_min, end_min=None):
    times = {"start_min": start_min, "end_min": end_min}
    return {"kind": "outage", "station": station, "announced": False, **times}


AGAINST_ROBUST = {
    "headwind": [outage("S6", 230, 960)],
    "charging-desert": [outage("S4", 100, 830)],
    "holiday-rush": [outage("S6", 110, 120), outage("S8", 210, 580)],
}


def with_events(name, events):
    scenario = scenarios.load(name)
    return scenario.with_overrides({"events": [*scenario.settings.events, *events]})


def test_a_wind_in_the_desert_strands_open_loop_and_not_robust():
    wind = {"kind": "wind", "from_km": 170, "to_km": 440, "headwind_kmh": 16, "announced": False}
    windy = with_events("charging-desert", [wind])
    outcomes = [sim.simulate(windy, name).summary.outcome for name in ("open-loop", "robust")]
    assert outcomes == ["stranded", "arrived"]


@pytest.mark.parametrize("name", AGAINST_ROBUST)
def test_robust_waits_out_a_long_outage_rather_than_strand(name):
    trip = sim.simulate(with_events(name, AGAINST_ROBUST[name]), "robust")
    assert trip.summary.outcome == "arrived"


def test_it_is_the_fear_of_being_stuck_that_survives_an_outage_of_more_than_a_day():
    scenario = with_events("headwind", [outage("S6", 230)])
    bold = scenario.with_overrides({"strategy.robust.stuck_min": 30})
    outcomes = [sim.simulate(each, "robust").summary.outcome for each in (scenario, bold)]
    assert outcomes == ["arrived", "timed_out"]


@pytest.mark.parametrize(
    ("name", "events"),
    [
        ("winter-pass", [outage("S7", 230, 240), outage("S8", 290)]),
        ("holiday-rush", [outage("S6", 110, 120), outage("S8", 210, 940)]),
    ],
)
def test_robust_survives_outages_in_a_row(name, events):
    assert sim.simulate(with_events(name, events), "robust").summary.outcome == "arrived"
