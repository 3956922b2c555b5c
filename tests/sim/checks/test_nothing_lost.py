"""A slip on the command line costs no file."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

ARRIVES = '[expect]\noutcome = "arrived"\n'


def snapshot():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "words",
    [
        ["--junit", "trip.toml"],
        ["--junit", "stations.csv"],
        ["--baseline", "saved", "--save-baseline", "saved"],
        ["--save-baseline", "saved", "--junit", "saved/junit.xml"],
    ],
)
def test_check_replaces_nothing_that_it_should_not(write, cli, words):
    assert cli("check", write(ARRIVES), "--save-baseline", "saved").code == 0
    before = snapshot()
    assert cli("check", "trip.toml", "--set", "mismatch.drag_pct=9", *words).code == 2
    assert snapshot() == before


def test_an_earlier_junit_report_is_replaced(write, cli):
    cli("check", write(ARRIVES + "stop_count = 9"), "--junit", "junit.xml")
    assert "<failure" in Path("junit.xml").read_text()
    assert cli("check", write(ARRIVES), "--junit", "junit.xml").code == 0
    assert "<failure" not in Path("junit.xml").read_text()


def test_a_find_outlasts_a_search_that_finds_nothing(write, cli):
    cli("stress", write(), "--strategy", "open-loop", "--out", "find")
    before = snapshot()
    assert Path("find/scenario.toml") in before
    assert cli("stress", "find/scenario.toml", "--out", "find").code == 2
    again = cli("stress", "trip.toml", "--out", "find", "--kinds", "blackout", "--trips", 4)
    assert (again.code, snapshot()) == (0, before)
    assert "earlier find" in again.err


def test_a_saved_run_is_no_second_scenario_and_is_redrawn_without_its_hidden_list(write, cli):
    Path("bare.csv").write_text("distance_km,elevation_m\n0,0\n120,0\n")
    cli("run", write(ARRIVES), "--set", "route.file=bare.csv", "--out", "out")
    assert "1 passed" in cli("check", ".").out
    Path("out/.rangeloop.json").unlink()
    Path("out/report.html").write_text("")
    assert cli("report", "out").code == 0
    assert "there is no speed limit" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_strategys_child_process_does_not_spoil_the_json(write):
    Path("loud.py").write_text(
        "import os\nclass Loud:\n    def decide(self, seen, planner):\n"
        "        os.write(1, b'noise')\n        return planner.solve(seen)\n"
    )
    words = "run", write(), "--strategy", "loud.py:Loud", "--json"
    command = [sys.executable, "-c", "from sim.cli import main; main()", *words]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["outcome"] == "arrived"
    assert "noise" in done.stderr
