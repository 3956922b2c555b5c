import json
import shlex
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

import sim
from scenarios import InputError
from scenarios.schema.expect import ExpectTable
from sim.checks import trial
from sim.checks.judging import judge
from sim.checks.trial import Trial

ARRIVES = '[expect]\noutcome = "arrived"\n'
HURRIED = "[expect]\ntrip_time_min = { max = 30 }\n"
DEAD_END = "".join(
    f'[[events]]\nkind = "outage"\nstation = "{name}"\nannounced = false\n' for name in "ABC"
)


def test_exit_status_is_0_1_or_2_and_the_worst_counts(write, cli):
    good, slow, idle = write(ARRIVES, "good.toml"), write(HURRIED, "slow.toml"), write()
    assert cli("check", good).code == 0
    assert cli("check", good, slow).code == 1
    all_three = cli("check", ".")
    assert all_three.code == 2
    assert f"{idle}: there is nothing to expect" in all_three.err
    assert "1 passed, 1 failed, 1 not checked" in all_three.out


@pytest.mark.parametrize(
    "words",
    [
        ["gone.toml"],
        ["empty"],
        ["trip.toml", "--seeds", "0"],
        ["trip.toml", "--seed", "-1"],
        ["trip.toml", "--strategy", "mcp"],
        ["trip.toml", "--baseline", "empty"],
        ["trip.toml", "--tolerance", "2%"],
        ["trip.toml", "--junit", "empty"],
        ["trip.toml", "--save-baseline", "."],
    ],
)
def test_bad_input_exits_2(write, cli, words):
    write(ARRIVES)
    Path("empty").mkdir()
    ended = cli("check", *words)
    assert (ended.code, ended.err[:6]) == (2, "error:")


def test_the_replay_command_repeats_the_worst_failure(write, cli):
    name = write(HURRIED, "my trip.toml")
    ended = cli("check", name, "--seeds", 3, "--set", "traffic.sigma_kmh=9", "--json")
    (failure,) = [f for f in json.loads(ended.out)["checks"][0]["findings"] if not f["passed"]]
    assert (failure["expected"], sorted(failure["seeds"])) == ("at most 30", [0, 1, 2])
    again = json.loads(cli(*shlex.split(failure["replay"])[1:], "--json").out)
    assert float(failure["actual"].split()[0]) == round(again["trip_time_min"], 2)


def test_a_stranded_trip_does_not_pass_for_a_fast_one(write):
    result = sim.check(write(DEAD_END + "[expect]\ntrip_time_min = { max = 5000 }"), "open-loop")
    assert not result
    assert [failure.key for failure in result.failures] == ["outcome"]


def test_a_corrupted_record_fails_the_check(write, monkeypatch):
    def leaking(*arguments, **parts):
        trip = sim.simulation.run_trip(*arguments, **parts)
        trip._record.trace.soc[50:] += 0.05
        return trip

    monkeypatch.setattr(trial, "run_trip", leaking)
    assert [failure.key for failure in sim.check(write(ARRIVES)).failures] == ["audit"]


def test_a_strategy_that_raises_fails_and_its_prints_spoil_nothing(write, cli):
    Path("own.py").write_text(
        "class Own:\n    def decide(self, seen, planner):\n        print('hello')\n        1 / 0\n"
    )
    ended = cli("check", write(ARRIVES), "--strategy", "own.py:Own", "--json")
    assert ended.code == 1
    assert "own.py, line 4" in json.loads(ended.out)["checks"][0]["findings"][0]["actual"]


def test_junit_counts_and_keeps_text_as_text(write, cli):
    name = "=1+1 <i>Café</i> $\\x$ 휴게소"
    write(f'name = "{name.replace(chr(92), chr(92) * 2)}\\u0001"\n' + HURRIED)
    cli("check", "trip.toml", "gone.toml", "--junit", "out/junit.xml")
    root = ElementTree.parse("out/junit.xml").getroot()
    assert [root.get(count) for count in ("tests", "failures", "errors")] == ["4", "1", "1"]
    assert root.find(".//testcase").get("classname").startswith(name)
    assert "rangeloop run trip.toml" in root.find(".//failure").text


@pytest.mark.parametrize(
    ("expect", "failures"),
    [
        ({"rate": {"arrived": {"min": 0.8}}}, {}),
        ({"rate": {"arrived": {"min": 0.9}}}, {"rate.arrived": (4,)}),
        ({"rate": {"stranded": 0}}, {"rate.stranded": (4,)}),
        ({"cost": {"mean": 22, "p50": 20, "p75": 30}}, {"outcome": (4,)}),
        ({"final_soc_pct": {"min": 0}}, {}),
        ({"cost": {"p90": {"max": 35.9}}}, {"outcome": (4,), "cost.p90": (3,)}),
        ({"cost": {"min": 15, "max": 25}}, {"outcome": (4,), "cost": (3, 2, 0, 4)}),
        ({"rate": {"stranded": 0.2}, "trip_time_min": {"mean": 25}}, {}),
    ],
)
def test_rates_and_percentiles(write, expect, failures):
    one = sim.simulate(write()).summary
    ends = [("arrived", 10), ("arrived", 20), ("arrived", 30), ("arrived", 40), ("stranded", 10)]
    trials = [
        Trial(seed=n, summary=replace(one, seed=n, outcome=outcome, cost=x, trip_time_min=x))
        for n, (outcome, x) in enumerate(ends)
    ]
    found = judge(ExpectTable.model_validate(expect), trials)
    assert {each.key: each.seeds for each in found if not each.passed} == failures


def test_a_baseline_catches_a_change_beyond_its_tolerance(write, cli):
    assert cli("check", write(), "--save-baseline", "base").code == 0
    compare = "check", "trip.toml", "--baseline", "base"
    assert cli(*compare, "--tolerance", "0").code == 0
    assert cli(*compare, "--set", "vehicle.payload_kg=1").code == 0
    assert cli(*compare, "--set", "vehicle.payload_kg=1", "--tolerance", "0").code == 1
    windy = cli(*compare, "--set", "weather.headwind_kmh=10")
    assert (windy.code, "baseline.energy_used_kwh" in windy.out) == (1, True)
    eased = cli(*compare, "--set", "weather.headwind_kmh=10", "--tolerance", "energy_used_kwh=50%")
    assert "baseline.energy_used_kwh" not in eased.out
    for wrong in (["--seed", 1], ["--tolerance", "5"], ["--tolerance", "time=5"]):
        assert cli(*compare, *wrong).code == 2


def test_a_saved_run_or_study_serves_as_a_baseline(write, cli):
    Path("run").mkdir()
    Path("run/summary.json").write_text(cli("run", write(), "--json").out)
    flags = "--strategies", "mpc", "--seeds", 1, "--jobs", 1, "--out", "study"
    assert cli("compare", "trip.toml", *flags).code == 0
    for folder in ("run", "study"):
        assert sim.check("trip.toml", baseline=folder)
    lost = sim.check(write("trip.max_time_min = 10"), baseline="run")
    assert [failure.key for failure in lost.failures] == ["baseline.outcome"]
    Path("run/summary.json").write_text("[1, 2")
    with pytest.raises(InputError, match=r"summary\.json"):
        sim.check("trip.toml", baseline="run")
