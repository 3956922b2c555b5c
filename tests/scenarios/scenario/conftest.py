import pytest

ROUTE = "distance_km,elevation_m,speed_limit_kmh\n0,100,100\n20.1,310,120\n41.7,150,90\n60,120,90\n"
STATIONS = "name,position_km,power_kw\nNorth,15,150\nCafé 휴게소,35,50\n7,50,150\n"
FILES = '[route]\nfile = "road.csv"\n[stations]\nfile = "sites.csv"\n'


@pytest.fixture(scope="session")
def write_into():
    """Write a 60 km scenario with more TOML after its two files, and give its path."""

    def write_into(folder, more=""):
        folder.mkdir(exist_ok=True)
        (folder / "road.csv").write_text(ROUTE)
        (folder / "sites.csv").write_text(STATIONS, encoding="utf-8")
        (folder / "trip.toml").write_text(FILES + more, encoding="utf-8")
        return folder / "trip.toml"

    return write_into


@pytest.fixture
def write(write_into, tmp_path):
    return lambda more="": write_into(tmp_path / "own", more)
