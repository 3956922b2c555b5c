from pathlib import Path

import pytest

# The car needs one stop. It can reach A, B and C, and then nothing for a long way.
STATIONS = "name,position_km,power_kw\nA,10,50\nB,20,50\nC,35,250\nD,110,150\n"
SCENARIO = """
route.file = "route.csv"
stations.file = "stations.csv"
trip.start_soc_pct = 25
planner.segment_km = 20
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a 120 km scenario, with more TOML at its end, in a new working folder."""
    monkeypatch.chdir(tmp_path)
    Path("route.csv").write_text("distance_km,elevation_m,speed_limit_kmh\n0,0,110\n120,0,110\n")
    Path("stations.csv").write_text(STATIONS)

    def write(more="", name="trip.toml"):
        Path(name).write_text(SCENARIO + more, encoding="utf-8")
        return name

    return write
