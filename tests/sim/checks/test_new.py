import json
from pathlib import Path

import pytest

import scenarios
import sim

FILES = "--route", "route.csv", "--stations", "stations.csv"


def test_it_says_what_it_understood_and_the_file_passes_its_check(write, cli):
    Path("route.csv").write_text("distance_km,elevation_m\n0,0\n60,300\n120,100\n")
    Path("stations.csv").write_text("name,position_km,detour_km\nA,30,0\nB,40,9\nC,100,0\n")
    ended = cli("new", *FILES, "--out", "deep/er/mine.toml")
    for fact in ("120.0 km", "2 kept", "dropped 1", "km 30 to 100", "110 km/h", "150 kW"):
        assert fact in ended.out
    assert 'file = "../../route.csv"' in Path("deep/er/mine.toml").read_text()
    assert sim.check("deep/er/mine.toml")


def test_the_commented_lines_are_valid_too(write, cli):
    cli("new", *FILES, "--out", "mine.toml")
    head, _, tail = Path("mine.toml").read_text().partition("off these lines.")
    Path("mine.toml").write_text(head + tail.replace("# ", ""))
    assert scenarios.load("mine.toml").settings.chargers.utilisation > 0


def test_the_range_is_what_the_car_drives(write, cli):
    Path("route.csv").write_text("distance_km,elevation_m,speed_limit_kmh\n0,0,110\n600,0,110\n")
    ended = cli("new", *FILES, "--out", "mine.toml", "--json")
    assert "km 110 to 600 has no station" in ended.err
    write("trip.arrival_soc_pct = 0\nplanner.speed_margin_kmh = 0")
    Path("route.csv").write_text("distance_km,elevation_m,speed_limit_kmh\n0,0,110\n120,0,110\n")
    trip = sim.simulate(scenarios.load("trip.toml", {"trip.start_soc_pct": 90})).summary
    driven_km = 120 * 0.9 * trip.capacity_kwh / trip.energy_used_kwh
    assert json.loads(ended.out)["range_km"] == pytest.approx(driven_km, rel=0.02)


def test_settings_that_settle_a_file_are_written_down(write, cli):
    odd = Path('it\'s "휴게소".csv')
    odd.write_text("distance,elevation_m\n0,0\n100,0\n")
    words = "new", "--route", odd, "--stations", "stations.csv", "--out", "mine.toml"
    assert cli(*words).code == 2
    assert not Path("mine.toml").exists()
    sets = "--set", "route.units.distance=mi", "--set", 'events=[{kind="outage", station="A"}]'
    assert cli(*words, *sets).code == 0
    loaded = scenarios.load("mine.toml")
    assert loaded.route.length_m == pytest.approx(160_934.4)
    assert loaded.settings.events[0].station == "A"


def test_it_never_overwrites(write, cli):
    before = Path("route.csv").read_text()
    assert cli("new", *FILES, "--out", "route.csv").code == 2
    assert Path("route.csv").read_text() == before
