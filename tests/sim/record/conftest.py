import shutil

import pytest

import scenarios
import sim

ODD = r"=1+1 <i>Café</i> $\x$ 휴게소"


@pytest.fixture(scope="session")
def odd_name():
    return ODD


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """A short, disturbed trip and its folder. The files that it was made from are gone."""
    source = tmp_path_factory.mktemp("source")
    (source / "r.csv").write_text("distance_km,elevation_m,speed_limit_kmh\n0,0,110\n150,300,110\n")
    (source / "s.csv").write_text(
        "name,position_km,power_kw,overhead_min\nDead,30,350,4\nSlow,40,50,4\n"
        f"{ODD},60,150,4\nLate,140,150,4\n",
        encoding="utf-8",
    )
    (source / "t.toml").write_text('route.file = "r.csv"\nstations.file = "s.csv"\n')
    overrides = {
        "name": ODD,
        "trip.start_soc_pct": 35,
        "traffic.sigma_kmh": 4,
        "events": [{"kind": "outage", "station": "Dead"}],
    }
    trip = sim.simulate(scenarios.load(source / "t.toml", overrides), "event", seed=4)
    shutil.rmtree(source)
    folder = tmp_path_factory.mktemp("runs") / "run"
    trip.save(folder)
    return trip, folder


@pytest.fixture
def copied(saved, tmp_path):
    return shutil.copytree(saved[1], tmp_path / "copy")
