"""Writing a scenario with its data, so that the folder runs anywhere."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import tomli_w

from plant import Route, Station
from scenarios.readers.writers import write_route, write_stations
from scenarios.schema import Settings
from scenarios.schema.files import RouteTable, StationsTable


def attached_files(settings: Settings) -> dict[tuple[str, str], str]:
    """The files, by table and key, that are saved as they came: those of the car and of replays."""
    return {
        (table, key): value
        for table in ("vehicle", "traffic", "chargers")
        for key, value in getattr(settings, table)
        if value and (key == "file" or key.endswith("_file"))
    }


def write_scenario(
    folder: Path,
    settings: Settings,
    route: Route,
    stations: Sequence[Station],
    attached: Mapping[str, bytes],
) -> list[str]:
    # The route is saved as it was understood, smoothing included, and the stations as placed on it.
    understood = {
        "route": RouteTable(
            file="route.csv", speed_limit_kmh=settings.route.speed_limit_kmh, smoothing_m=0
        ),
        "stations": StationsTable(
            file="stations.csv",
            max_detour_km=settings.stations.max_detour_km,
            default_power_kw=settings.stations.default_power_kw,
        ),
    }
    document = settings.model_copy(update=understood).model_dump(mode="json", exclude_none=True)
    names = ["scenario.toml", "route.csv", "stations.csv"]
    folder.mkdir(parents=True, exist_ok=True)
    write_route(route, folder / "route.csv")
    write_stations(stations, folder / "stations.csv")
    for (table, key), name in attached_files(settings).items():
        document[table][key] = f"{table}-{key.replace('_', '-')}{Path(name).suffix}"
        (folder / document[table][key]).write_bytes(attached[name])
        names.append(document[table][key])
    # Without this, a user who adds [[events]] by hand would clash with `events = []`.
    if not document["events"]:
        del document["events"]
    (folder / "scenario.toml").write_bytes(tomli_w.dumps(document).encode(errors="replace"))
    return names
