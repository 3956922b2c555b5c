import json
import tomllib

import pandas as pd
import pytest
import tomli_w

import sim


def test_a_sound_record_passes_before_and_after_saving(saved):
    trip, folder = saved
    assert trip.audit() == sim.load_trip(folder).audit() == ()


@pytest.mark.parametrize(
    ("rows", "column", "change", "fault"),
    [
        (slice(500, 500), "time_s", -30, "time runs backward"),
        (slice(500, None), "position_km", 1, "farther than its speed"),
        (slice(500, 510), "speed_kmh", 40, "faster than the limit"),
        (slice(500, 510), "traffic_speed_kmh", -40, "faster than the traffic"),
        (slice(500, 900), "soc_pct", 0.2, "SoC parts from"),
        (slice(500, 900), "battery_kw", 5, "SoC parts from"),
    ],
)
def test_a_corrupted_trace_is_caught(copied, rows, column, change, fault):
    trace = pd.read_csv(copied / "trace.csv")
    trace.loc[rows, column] += change
    trace.to_csv(copied / "trace.csv", index=False)
    assert any(fault in found for found in sim.load_trip(copied).audit())


def test_wrong_books_and_a_wrong_summary_are_caught(copied):
    energy = pd.read_csv(copied / "details/energy.csv")
    energy.loc[energy.term == "motor_loss", "energy_kwh"] += 0.1
    energy.to_csv(copied / "details/energy.csv", index=False)
    summary = json.loads((copied / "summary.json").read_text())
    (copied / "summary.json").write_text(json.dumps(summary | {"wait_time_min": 3.0}))
    books, times = sim.load_trip(copied).audit()
    assert "energy books" in books
    assert "sum of times" in times


def test_charging_at_a_dead_plug_or_beyond_its_power_is_caught(saved, copied, odd_name):
    (stop,) = saved[0].summary.stops
    document = tomllib.loads((copied / "scenario.toml").read_text(encoding="utf-8"))
    document["events"][0] |= {"station": odd_name, "start_min": stop.arrival_min + 5}
    (copied / "scenario.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
    stations = copied / "stations.csv"
    stations.write_bytes(stations.read_bytes().replace(b",60,150,", b",60,100,"))
    dead, power = sim.load_trip(copied).audit()
    assert "while it is out" in dead
    assert "more than the station's power" in power
