import numpy as np
import pytest

import scenarios
from benchmarks import make_roads, scenario_reference
from scenarios.schema.expect import NUMBERS
from sim import Summary


@pytest.mark.parametrize("name", scenarios.bundled_names())
def test_each_loads_cleanly_and_expects_something(name):
    scenario = scenarios.load(name)
    assert (scenario.name, scenario.warnings) == (name, ())
    assert scenario.settings.description
    assert scenario.settings.expect.bounds


@pytest.mark.parametrize(
    ("name", "km", "stations"),
    [
        ("paper-short", 210, 5),
        ("paper-mid", 427, 12),
        ("paper-long", 713, 19),
        ("holiday-rush", 713, 19),
    ],
)
def test_sizes_are_the_papers(name, km, stations):
    scenario = scenarios.load(name)
    assert (scenario.route.length_m, len(scenario.stations)) == (km * 1000, stations)


def test_the_desert_has_its_gap():
    positions_m = [station.position_m for station in scenarios.load("charging-desert").stations]
    assert np.diff(positions_m).max() == 270_000


def test_the_data_is_what_its_script_writes(tmp_path, monkeypatch):
    bundled = {path.name: path.read_text() for path in make_roads.DATA.iterdir()}
    monkeypatch.setattr(make_roads, "DATA", tmp_path)
    make_roads.main()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == bundled


def test_the_reference_is_current():
    current = scenario_reference.PAGE.read_text("utf-8") == scenario_reference.page()
    assert current, "run: python -m benchmarks.scenario_reference"


def test_every_measured_number_of_the_summary_can_be_expected():
    numbers = {name for name, kind in Summary.__annotations__.items() if kind in (int, float)}
    assert set(NUMBERS) == numbers - {"format", "seed"}
