import json
import tomllib
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import scenarios
import sim
from benchmarks.validate_fit import fitted_to, predicted, synthetic_log
from scenarios.readers.logs.drive_cycles import read_cycle
from sim.fitting.replay import summed
from sim.output import csv_text

MASS_KG, DRAG = 2400, 0.62
TRUTH = {"vehicle.mass_kg": MASS_KG, "vehicle.road_load": (130, 1.08, DRAG)}


@cache
def simulated(seed, **options):
    return synthetic_log(TRUTH, seed, **{"minutes": 40} | options)


def write(name, log, without=""):
    Path(name).write_text(csv_text({key: log[key] for key in log if key != without}))
    return name


def findings(*logs, without):
    drives = [d for log in logs for d in read_cycle(Path(write("l.csv", log, without))).drives]
    fit = fitted_to(drives)
    return {each.parameter.name: each for each in fit.findings}, fit


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "route.csv").write_text("distance_km,elevation_m,speed_limit_kmh\n0,0,90\n9,0,90\n")
    (tmp_path / "stations.csv").write_text("name,position_km,power_kw\nA,5,50\n")
    (tmp_path / "s.toml").write_text('route.file = "route.csv"\nstations.file = "stations.csv"\n')
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("without", "noise", "within"),
    [("soc_pct", 1, 0.08), ("battery_w", 0, 0.05), ("battery_w", 1, 0.2)],
)
def test_the_intervals_cover_a_known_mass_and_drag(without, noise, within):
    found, _ = findings(*(simulated(seed, noise=noise) for seed in range(4)), without=without)
    assert found["drag_n_per_mps2"].status == "fitted"
    for name, true in (("mass_kg", MASS_KG), ("drag_n_per_mps2", DRAG)):
        assert found[name].low < true < found[name].high
        assert found[name].value == pytest.approx(true, rel=within)
    # At 20 °C the heater is off, and a gauge cannot tell a small battery from a thirsty car.
    for name in ("cabin_heating_kw_per_c", "capacity_kwh"):
        assert (found[name].status, found[name].value) == ("kept", found[name].given)


@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize("without", ["soc_pct", "battery_w"])
def test_one_steady_speed_gives_the_energy_but_neither_drag_nor_mass(noise, without):
    found, fit = findings(simulated(0, steady_kmh=120, noise=noise), without=without)
    for name, true, preset in (("mass_kg", MASS_KG, 2041), ("drag_n_per_mps2", DRAG, 0.5093)):
        assert (found[name].status, found[name].value) == ("kept", preset)
        assert found[name].low < true < found[name].high
    assert found["drag_n_per_mps2"].high > 1.5 * found["drag_n_per_mps2"].low
    assert found["rolling_n"].status == "stand-in"
    assert abs(fit.drives[0].fitted.error) < 0.02 < abs(fit.drives[0].start.error)
    assert fit.drives[0].left_out is None


def test_power_and_gauge_together_give_the_capacity_and_hard_braking_the_regeneration():
    truth = {"vehicle.capacity_kwh": 60, "vehicle.max_regen_force_n": 500}
    found, _ = findings(synthetic_log(truth, 1, noise=0.2), without="")
    assert found["capacity_kwh"].value == pytest.approx(60, rel=0.03)
    assert found["max_regen_force_n"].value == pytest.approx(500, rel=0.2)


def test_a_closed_loop_trips_own_trace_gives_its_real_car_through_charges():
    off = {"mismatch.drag_pct": 20, "mismatch.mass_pct": 15}
    loaded = scenarios.load("charging-desert", off)
    trip = sim.simulate(loaded, "threshold")
    assert (trip.trace["mode"] == "charge").any()
    trip.trace.to_csv("trace.csv", index=False)
    drives = read_cycle(Path("trace.csv")).drives
    assert len(drives) > 1
    found = {each.parameter.name: each for each in fitted_to(drives).findings}
    assert found["mass_kg"].low < 1.15 * 2041 < found["mass_kg"].high
    assert found["drag_n_per_mps2"].low < 1.2 * 0.5093 < found["drag_n_per_mps2"].high


def test_a_drive_left_out_is_predicted_as_by_a_fit_that_never_saw_it(cli):
    logs = [write(f"{seed}.csv", simulated(seed), "soc_pct") for seed in range(3)]
    whole = json.loads(cli("fit", "s.toml", *logs, "--out", "all.toml", "--json")[1])["drives"][2]
    assert cli("fit", "s.toml", *logs[:2], "--out", "two.toml")[0] == 0
    seen, unseen = (
        json.loads(cli("cycle", name, logs[2], "--json")[1])["measured"]["model_kwh"]
        for name in ("all.toml", "two.toml")
    )
    assert seen == pytest.approx(whole["fitted_kwh"], rel=1e-9)
    assert abs(unseen - whole["left_out_kwh"]) < 0.3 * abs(unseen - seen)


def test_the_fitted_scenario_runs_where_it_is_written_and_replaces_nothing(cli, tmp_path):
    log = write("a.csv", simulated(0, minutes=10))
    Path("far/away").mkdir(parents=True)
    Path("far/away/car.png").write_text("mine")
    flags = "--set", "vehicle.preset=ioniq5-paper", "--set", "mismatch.drag_pct=10"
    status, out, err = cli("fit", "s.toml", log, log, "--out", "far/away/car.toml", *flags)
    assert status == 0
    assert "kept: " in out
    assert "repeats an earlier log" in err
    assert "no mismatch.drag_pct" in err
    text = Path("far/away/car.toml").read_text()
    assert set(tomllib.loads(text)) == {"route", "stations", "vehicle"}
    assert scenarios.load(tmp_path / "far/away/car.toml").vehicle.name == "ioniq5-paper"
    assert Path("far/away/car.png").read_text() == "mine"
    assert Path("far/away/car-2.png").read_bytes().startswith(b"\x89PNG")
    assert "left alone" in cli("fit", "s.toml", log, "--out", "far/away/car.toml")[2]
    assert Path("far/away/car.toml").read_text() == text

    assert cli("fit", "holiday-rush", log, "--out", "new/rush.toml")[0] == 0
    Path("new").rename("moved")
    assert scenarios.load("moved/rush.toml").stations == scenarios.load("holiday-rush").stations


def test_a_car_that_no_fitted_number_can_mend_is_said_to_fit_poorly(cli):
    time_s = np.arange(600.0)
    speed_mps = 10 + 9 * np.sin(time_s / 6)
    power_w = (2100 * np.gradient(speed_mps) + 250) * speed_mps + 900
    log = write("a.csv", {"time_s": time_s, "speed_mps": speed_mps, "battery_w": power_w})
    assert "poor" not in cli("fit", "s.toml", log, "--out", "a.toml")[1]
    off = "--set", "vehicle.max_regen_power_kw=0"
    assert "The fit is poor" in cli("fit", "s.toml", log, "--out", "b.toml", *off)[1]


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda log: {key: log[key] for key in ("time_s", "speed_kmh")}, "--column power="),
        (lambda log: {key: log[key][100:130] for key in log}, "too short"),
        (lambda log: log | {"battery_w": log["battery_w"] / 1000}, "Check the units"),
    ],
)
def test_logs_that_cannot_be_fitted_are_refused_and_nothing_is_written(cli, change, says):
    log = write("a.csv", change(simulated(0, steady_kmh=120, noise=0)))
    status, _, err = cli("fit", "s.toml", log, "--out", "car.toml")
    assert status == 2
    assert says in err
    assert not list(Path().glob("car*"))


def test_half_of_the_real_drives_predict_the_rest_within_three_per_cent(shared):
    drives = [read_cycle(p).drives[0] for p in sorted((shared / "data/drives/road").glob("*.csv"))]
    keys = {f"vehicle.{key}": value for key, value in fitted_to(drives[::2]).vehicle_keys().items()}
    found = predicted(keys, drives[1::2])
    assert abs(summed(found).error) < 0.03
    assert np.median([abs(each.error) for each in found]) < 0.05
