"""A scenario, loaded: its settings and all of its data."""

import hashlib
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from planner import Offer, Options, Problem
from plant import Route, Station, Vehicle
from plant.units import KM, KMH, KWH, MINUTE, PERCENT
from scenarios.consistency import check_consistency
from scenarios.errors import InputError
from scenarios.overrides import Document, apply, format_assignments
from scenarios.readers.routes import RouteReading, read_route
from scenarios.readers.stations import StationsReading, read_stations
from scenarios.readers.text import read_bytes
from scenarios.replay import TrafficLog, VisitLog, read_traffic_log, read_visit_log
from scenarios.saving import attached_files, write_scenario
from scenarios.schema import Settings
from scenarios.validation import validate
from scenarios.vehicles import build_vehicle

_Part = TypeVar("_Part")


@dataclass(frozen=True, kw_only=True)
class Origin:
    """Where a scenario came from: `source` as the user named it, and the overrides since."""

    source: str
    path: Path
    document: Document
    assignments: tuple[str, ...] = ()

    @property
    def shown(self) -> str:
        return self.source + (" (with overrides)" if self.assignments else "")

    def overridden(self, overrides: Mapping[str, object]) -> "Origin":
        return Origin(
            source=self.source,
            path=self.path,
            document=apply(self.document, overrides, self.source),
            assignments=self.assignments + format_assignments(overrides),
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scenario:
    """Made by `scenarios.load`. It holds everything, so it can be sent to another machine."""

    settings: Settings
    vehicle: Vehicle
    traffic_log: TrafficLog | None
    visit_log: VisitLog | None
    _origin: Origin
    _road: RouteReading
    _sites: StationsReading
    _attached: dict[str, bytes] = field(default_factory=dict)

    def __repr__(self) -> str:
        size = f"{self.route.length_m / KM:,.0f} km, {len(self.stations)} stations"
        return f"<Scenario {self.name}: {size}>"

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def route(self) -> Route:
        return self._road.route

    @property
    def stations(self) -> tuple[Station, ...]:
        return self._sites.stations

    @property
    def source(self) -> str:
        """The name or path that was loaded. With `assignments` for `--set`, it gives this again."""
        return self._origin.source

    @property
    def assignments(self) -> tuple[str, ...]:
        return self._origin.assignments

    @property
    def warnings(self) -> tuple[str, ...]:
        parts = self._road, self._sites, self.traffic_log, self.visit_log
        return tuple(warning for part in parts if part is not None for warning in part.warnings)

    def with_overrides(self, overrides: Mapping[str, object]) -> "Scenario":
        """A copy with other values: `{"planner.horizon_km": 50}`. None restores a default."""
        return assemble(self._origin.overridden(overrides), self)

    def problem(self) -> Problem:
        """The planning problem for the whole route in an undisturbed world."""
        trip, table = self.settings.trip, self.settings.planner
        options = Options(
            model=table.model,
            solver=table.solver,
            discretisation=table.discretisation,
            step_m=table.step_km * KM,
            speed_margin_mps=table.speed_margin_kmh * KMH,
            least_speed_mps=table.least_speed_kmh and table.least_speed_kmh * KMH,
            reserve_soc=table.reserve_pct * PERCENT,
            max_stops=table.max_stops,
            max_stop_s=table.max_stop_min and table.max_stop_min * MINUTE,
            energy_price_s_per_j=table.energy_price_min_per_kwh * MINUTE / KWH,
            money_price_s=table.money_price_min * MINUTE,
            switch_margin_s=table.switch_margin_min * MINUTE,
        )
        return Problem(
            vehicle=self.vehicle,
            route=self.route,
            offers=tuple(Offer(station=station) for station in self.stations),
            start_soc=trip.start_soc_pct * PERCENT,
            arrival_soc=trip.arrival_soc_pct * PERCENT,
            min_soc=trip.min_soc_pct * PERCENT,
            start_speed_mps=trip.start_speed_kmh * KMH,
            headwind_mps=self.settings.weather.headwind_kmh * KMH,
            options=options,
        )

    def save(self, folder: str | Path) -> list[str]:
        """Write scenario.toml, every default filled in, with its data beside it. Gives the names."""
        return write_scenario(
            Path(folder), self.settings, self.route, self.stations, self._attached
        )

    def fingerprint(self) -> str:
        """A digest of all that a trip depends on, which saving and loading leave as it is."""
        digest = hashlib.sha256()
        with tempfile.TemporaryDirectory() as folder:
            for name in self.save(folder):
                digest.update((Path(folder) / name).read_bytes())
        return digest.hexdigest()[:16]


def assemble(origin: Origin, earlier: Scenario | None = None) -> Scenario:
    """Check the settings and read their files. What `earlier` has read already is not read again."""
    default_name = origin.path.resolve().parent.name if origin.path.stem == "scenario" else ""
    document = dict(origin.document)
    if document.get("name", "") == "":
        document["name"] = default_name or origin.path.stem
    settings = validate(document, origin.shown)
    folder = origin.path.parent

    def part(attribute: str, tables: tuple[str, ...], read: Callable[[], _Part]) -> _Part:
        if earlier and all(getattr(earlier.settings, t) == getattr(settings, t) for t in tables):
            kept: _Part = getattr(earlier, attribute)
            return kept
        return read()

    with _naming(origin.shown):
        vehicle = part("vehicle", ("vehicle", "weather"), lambda: build_vehicle(settings, folder))
    road = part("_road", ("route",), lambda: read_route(settings.route, folder))
    if earlier and vehicle.connectors != earlier.vehicle.connectors:
        earlier = None
    sites = part(
        "_sites",
        ("route", "stations"),
        lambda: read_stations(settings.stations, folder, road.route, vehicle.connectors),
    )
    check_consistency(settings, road.route, sites.stations, origin.shown)
    known = earlier._attached if earlier else {}
    return Scenario(
        settings=settings,
        vehicle=vehicle,
        traffic_log=part(
            "traffic_log", ("traffic",), lambda: read_traffic_log(settings.traffic, folder)
        ),
        visit_log=part(
            "visit_log", ("chargers",), lambda: read_visit_log(settings.chargers, folder)
        ),
        _origin=origin,
        _road=road,
        _sites=sites,
        _attached={
            name: known.get(name) or read_bytes(folder / name)
            for name in attached_files(settings).values()
        },
    )


@contextmanager
def _naming(where: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}, {error}") from None
