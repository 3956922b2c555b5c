import pytest
import tomli_w

import scenarios

LEVEL = "distance_km,elevation_m,speed_limit_kmh,traffic_speed_kmh\n0,0,130,110\n{km},0,130,110\n"


@pytest.fixture
def corridor(tmp_path):
    """Makes a level road at 110 km/h, with stations given as {name: km}, and any other tables."""

    def make(km=400, stations=None, plugs=2, route=LEVEL, **tables):
        places = stations or {"A": km / 4, "B": km / 2, "C": km * 3 / 4}
        rows = "".join(f"{name},{at},150,{plugs}\n" for name, at in places.items())
        (tmp_path / "route.csv").write_text(route.format(km=km))
        (tmp_path / "stations.csv").write_text("name,position_km,power_kw,plugs\n" + rows)
        files = {"route": {"file": "route.csv"}, "stations": {"file": "stations.csv"}}
        (tmp_path / "trip.toml").write_text(tomli_w.dumps(files | tables))
        return scenarios.load(tmp_path / "trip.toml")

    return make


@pytest.fixture
def disturbed():
    """Every random source at once."""
    return {
        "traffic": {"sigma_kmh": 4, "jam_share": 0.1},
        "chargers": {"utilisation": 0.9, "outage_share": 0.2, "derate_share": 0.2},
        "feeds": {
            "delay_min": 7,
            "speed_noise_kmh": 5,
            "queue_noise_cars": 1,
            "dropout_share": 0.3,
            "false_working_share": 0.5,
        },
    }


@pytest.fixture
def bits():
    """Turns a road report or a feed into a value that is equal only if every bit is."""

    def of(report):
        if hasattr(report, "stations"):
            return of(report.road), report.stations
        return [getattr(value, "tobytes", lambda v=value: v)() for value in vars(report).values()]

    return of
