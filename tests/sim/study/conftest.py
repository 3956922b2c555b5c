"""A short, disturbed scenario, a strategy that can be held mid-trip, and child processes."""

import os
import subprocess
import sys
import time
from types import SimpleNamespace

import pandas as pd
import pytest

import sim
from sim.study.trips_table import columns

SCENARIO = """
name = "short"
route.file = "route.csv"
stations.file = "stations.csv"
trip.start_soc_pct = 22
planner.segment_km = 10
traffic = { sigma_kmh = 5, jam_share = 0.05 }
chargers = { utilisation = 0.5, outage_share = 0.2 }
"""
# With HOLD_AFTER set, a process stands still in the trip after that many, and says so in a file.
STRATEGY = """
import os, pathlib, time

class Held:
    started = 0

    def decide(self, seen, planner):
        if seen.trigger == "start":
            if os.environ.get("HOLD_AFTER") == str(Held.started):
                pathlib.Path(f"held-{os.getpid()}").touch()
                time.sleep(600)
            Held.started += 1
        return planner.solve(seen)
"""
STUDY = ["short.toml", "--strategies", "threshold,mine.py:Held,hindsight", "--seeds", "6"]


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    (folder / "route.csv").write_text(
        "distance_km,elevation_m,speed_limit_kmh\n0,0,110\n80,90,110\n"
    )
    (folder / "stations.csv").write_text("name,position_km,power_kw\nA,15,150\nB,30,50\nC,45,150\n")
    (folder / "short.toml").write_text(SCENARIO)
    (folder / "mine.py").write_text(STRATEGY)
    return folder


@pytest.fixture(autouse=True)
def _at_home(home, monkeypatch):
    monkeypatch.chdir(home)


@pytest.fixture(scope="session")
def reference(home):
    """A study run with one job: its folder, its table, and its arguments."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(home)
        trips = sim.compare("short.toml", STUDY[2].split(","), 6, jobs=1, out="reference")
    return SimpleNamespace(folder=home / "reference", trips=trips, arguments=STUDY)


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes longer than these trips do."""
    monkeypatch.setattr("sim.report.study_page.write_results", lambda *_: None)


@pytest.fixture
def spawn():
    started = []

    def spawn(*arguments, cwd=None, **variables):
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            cwd=cwd,
            env=os.environ | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        started.append(process)
        return process

    yield spawn
    for process in started:
        with process:
            process.kill()


@pytest.fixture(scope="session")
def wait_for():
    def wait_for(condition):
        deadline = time.monotonic() + 180
        while not (found := condition()):
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.05)
        return found

    return wait_for


@pytest.fixture(scope="session")
def made_up():
    """A table from each strategy's results by seed: minutes, or the name of a failure."""

    def made_up(results, scenario="s"):
        rows = []
        for strategy, values in results.items():
            for seed, value in enumerate(values):
                failed = isinstance(value, str)
                minutes = 1.0 if failed else float(value)
                row = {"scenario": scenario, "strategy": strategy, "seed": seed, "reason": ""}
                row |= {"adjusted_time_min": minutes, "trip_time_min": minutes}
                row["outcome"] = value if failed else "arrived"
                rows.append(dict.fromkeys(columns([]), 0) | row)
        return pd.DataFrame(rows)

    return made_up
