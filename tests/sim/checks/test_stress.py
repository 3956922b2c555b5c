import json
from pathlib import Path

import pytest

import sim
from scenarios.schema.events import Outage, Wind
from sim.checks import trial
from sim.stress import Budget, search
from sim.stress.shrinking import shrink


def test_it_strands_open_loop_where_hindsight_arrives_and_the_file_repeats_it(write, cli):
    flags = "--strategy", "open-loop", "--seed", 5, "--out", "find", "--json"
    found = json.loads(cli("stress", write(), *flags).out)
    assert found["trips"] <= 200
    assert 1 <= len(found["events"]) <= 2
    assert (found["outcome"], found["hindsight_outcome"]) == ("stranded", "arrived")
    Path("route.csv").unlink()
    again = cli("check", "find")
    assert again.code == 1
    assert found["failure"] in again.out
    assert cli("check", "find", "--strategy", "hindsight").code == 0


def test_a_trip_that_nobody_could_make_is_called_so(write):
    Path("stations.csv").write_text("name,position_km,power_kw\nOnly,5,150\n")
    name = write("trip.max_time_min = 200\nvehicle.capacity_kwh = 30")
    result = search(name, "open-loop", budget=Budget(trips=4, kinds=("outage",)))
    assert not result.find.avoidable
    assert result.find.hindsight.outcome != "arrived"
    assert "hindsight fails too" in str(result)


def test_a_broken_expectation_is_found_and_one_that_fails_anyway_is_left_out(write):
    name = write("[expect]\nwait_time_min = { max = 15 }\nstop_count = 0")
    result = search(name, "open-loop", budget=Budget(kinds=("queue",)))
    assert result.already_broken == ("stop_count",)
    (queue,) = result.find.events
    assert 15 < queue.wait_min <= 17
    assert [failure.key for failure in sim.check(result.find.scenario).failures] == [
        "wait_time_min"
    ]


def test_a_failure_without_events_is_reported_as_that(write):
    result = search(write("mismatch.drag_pct = 200"), "open-loop")
    assert (result.find.events, result.find.summary.outcome) == ((), "stranded")


def test_without_a_find_no_scenario_is_written(write, cli):
    ended = cli("stress", write(), "--kinds", "blackout", "--out", "find")
    assert (ended.code, "Nothing broke it" in ended.out) == (0, True)
    assert not Path("find/scenario.toml").exists()


@pytest.mark.parametrize("trips", [4, 7, 12])
def test_the_budget_counts_every_trip(write, monkeypatch, trips):
    driven, run = [], trial.run_trip
    monkeypatch.setattr(trial, "run_trip", lambda *a, **k: driven.append(a) or run(*a, **k))
    assert search(write(), "open-loop", budget=Budget(trips=trips)).trips == len(driven) <= trips


@pytest.mark.parametrize("flags", [("--trips", 0), ("--kinds", "flood"), ("--out", ".")])
def test_bad_input_exits_2(write, cli, flags):
    assert cli("stress", write(), "--out", "find", *flags).code == 2


def test_shrinking_ends_at_the_least_that_breaks():
    def breaks(events):
        winds = [e for e in events if e.kind == "wind" and e.headwind_kmh >= 21]
        outages = [e for e in events if e.kind == "outage" and e.station == "A"]
        return any(e.from_km <= 52 and e.to_km >= 68 for e in winds) and any(
            e.start_min <= 35 < (e.end_min or 1e9) for e in outages
        )

    harsh = (
        Outage(station="B", announced=False),
        Wind(from_km=0, to_km=200, headwind_kmh=40, announced=False),
        Outage(station="A", announced=False),
    )
    assert shrink(harsh, breaks, trip_min=100) == (
        Wind(from_km=50, to_km=70, headwind_kmh=22),
        Outage(station="A", start_min=30, end_min=40),
    )
