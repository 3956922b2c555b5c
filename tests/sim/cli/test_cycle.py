import json
import sys

import pytest

from sim.cli import main

TRACE = [(0, 0), (20, 72), (80, 72), (100, 0)]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    (tmp_path / "route.csv").write_text("distance_km,elevation_m,speed_limit_kmh\n0,0,90\n9,0,90\n")
    (tmp_path / "stations.csv").write_text("name,position_km,power_kw\nA,5,50\n")
    (tmp_path / "s.toml").write_text('route.file = "route.csv"\nstations.file = "stations.csv"\n')
    monkeypatch.chdir(tmp_path)

    def run(header, rows, *flags):
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        (tmp_path / "cycle.csv").write_text("\n".join(lines))
        monkeypatch.setattr(sys, "argv", ["rangeloop", "cycle", "s.toml", "cycle.csv", *flags])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


def test_any_unit_gives_the_same_energy_and_its_terms_add_up(run):
    tables = {"time_s,speed_kmh": 1, "cycSecs,cycMps": 3.6, "Time (s),Speed (mph)": 1.609344}
    results = [
        json.loads(run(header, [(t, v / size) for t, v in TRACE], "--json")[1])
        for header, size in tables.items()
    ]
    for result in results:
        assert result["followed"]
        assert result["distance_km"] == pytest.approx(1.6, rel=1e-4)
        assert result["energy_wh_per_km"] == pytest.approx(results[0]["energy_wh_per_km"])
        assert sum(result["breakdown_wh_per_km"].values()) == pytest.approx(
            result["energy_wh_per_km"]
        )


def test_grade_and_overrides_reach_the_car(run):
    rows = [(t, v, 2) for t, v in TRACE]
    out = run("time_s,speed_kmh,grade_pct", rows, "--json", "--set", "vehicle.mass_kg=1000")[1]
    climb = json.loads(out)["breakdown_wh_per_km"]["climb"]
    assert climb == pytest.approx(1000 * 9.81 * 0.02 / 3.6, rel=1e-3)


def test_a_trace_beyond_the_car_is_said_to_be(run):
    status, out, err = run("time_s,speed_kmh", [(0, 0), (1, 100), (60, 100)])
    assert status == 0
    assert "Wh/km" in out
    assert "cannot follow" in err


@pytest.mark.parametrize(
    ("header", "rows", "says"),
    [
        ("time_s,speed", TRACE, "no unit"),
        ("time_s,speed_kmh", [(0, 0), (5, 9), (5, 3)], "row 4"),
        ("time_s,speed_kmh", [(0, 0), (5, "nan")], "row 3"),
        ("time_s,speed_kmh", [(0, 0), (5, 0)], "0 throughout"),
        ("time_s,speed_kmh", [(0, 50), (1e9, 50)], "past the limit"),
        ("time_s,speed_kmh", [(0, 50)], "two or more"),
    ],
)
def test_a_bad_trace_is_refused(run, header, rows, says):
    status, out, err = run(header, rows)
    assert (status, out) == (2, "")
    assert "cycle.csv" in err
    assert says in err
