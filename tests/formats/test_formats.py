"""What a release wrote or offered, every later one must open or offer. Never regenerate these."""

import importlib
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.main import get_command

import scenarios
import sim
from sim.cli import app
from sim.cli.report import report

HERE = Path(__file__).parent
FORMATS = sorted(path for path in HERE.iterdir() if path.name.isdecimal())
INTERFACE = json.loads((HERE / "interface.json").read_text())


@pytest.fixture(params=FORMATS, ids=lambda path: path.name)
def folder(request):
    return request.param


@pytest.mark.parametrize("name", ["scenario", "run"])
def test_a_scenario_opens_and_keeps_its_promises(folder, name):
    scenario = scenarios.load(folder / name)
    assert (scenario.vehicle.mass_kg, len(scenario.settings.events)) == (2100, 2)
    assert sim.check(scenario).passed


def test_a_run_opens_whole(folder):
    trip = sim.load_trip(folder / "run")
    saved = json.loads((folder / "run" / "summary.json").read_text())
    assert saved.items() <= json.loads(json.dumps(trip.summary.to_dict())).items()
    for path in [*folder.glob("run/details/*.csv"), *folder.glob("run/[te]*.csv")]:
        on_disk = pd.read_csv(path, keep_default_na=False)
        assert trip.table(path.stem)[on_disk.columns].values.tolist() == on_disk.values.tolist()


def test_a_study_opens_whole(folder):
    study, on_disk = sim.load_study(folder / "study"), pd.read_csv(folder / "study" / "trips.csv")
    assert study.complete
    assert set(on_disk.columns) <= set(study.trips.columns)
    assert study.trips.trip_time_min.tolist() == pytest.approx(on_disk.trip_time_min.tolist())


@pytest.mark.parametrize("name", ["run", "study"])
def test_a_report_is_drawn_from_it(folder, name, tmp_path):
    report(shutil.copytree(folder / name, tmp_path / name))
    assert "format-1" in (tmp_path / name / "report.html").read_text(encoding="utf-8")


def test_the_public_names_and_flags_are_still_there():
    for module, names in INTERFACE["names"].items():
        assert set(names) <= set(importlib.import_module(module).__all__), module
    commands = get_command(app).commands
    for command, flags in INTERFACE["flags"].items():
        assert set(flags) <= {flag for p in commands[command].params for flag in p.opts}, command
