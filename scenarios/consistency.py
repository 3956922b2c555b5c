"""Checks of a scenario that need more than one table, or its data."""

from collections.abc import Sequence

from plant import Route, Station
from plant.units import KM, KMH
from scenarios.errors import InputError
from scenarios.schema import Settings
from scenarios.schema.events import Event
from scenarios.validation import suggest

MOST_NODES = 100_000
MOST_SEGMENTS = 20_000
MOST_STEPS = 20_000_000
MOST_STATIONS = 5_000


def check_consistency(
    settings: Settings, route: Route, stations: Sequence[Station], where: str
) -> None:
    for index, event in enumerate(settings.events):
        if fault := _event_fault(event, route, [station.name for station in stations]):
            raise InputError(f"{where}, events.{index}.{fault}")
    length_km = route.length_m / KM
    steps = route.length_m / (50 * KMH) / settings.plant.step_s
    for key, count, most, what in (
        ("planner.step_km", length_km / settings.planner.step_km, MOST_NODES, "nodes in a plan"),
        ("planner.segment_km", length_km / settings.planner.segment_km, MOST_SEGMENTS, "segments"),
        ("plant.step_s", steps, MOST_STEPS, "steps"),
    ):
        if count > most:
            raise InputError(
                f"{where}, {key}: on {length_km:,.0f} km this makes {count:,.0f} {what}, "
                f"over the limit of {most:,}. Raise the value."
            )
    if len(stations) > MOST_STATIONS:
        raise InputError(
            f"{where}, stations.file: {len(stations):,} stations lie on the route, over the limit "
            f"of {MOST_STATIONS:,}. Lower stations.max_detour_km, or list fewer."
        )


def _event_fault(event: Event, route: Route, names: list[str]) -> str:
    if event.end_min is not None and event.end_min <= event.start_min:
        return f"end_min: {event.end_min:g} is not after start_min, {event.start_min:g}. Raise it."
    name = getattr(event, "station", None)
    if name is not None and name not in names:
        known = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "") or "none"
        return (
            f'station: there is no station "{name}" on the route.{suggest(name, names)} '
            f"The stations are: {known}."
        )
    from_km, to_km = getattr(event, "from_km", 0.0), getattr(event, "to_km", None)
    if from_km * KM >= route.length_m:
        return (
            f"from_km: {from_km:g} is past the route's end, km {route.length_m / KM:g}. Lower it."
        )
    if to_km is not None and to_km <= from_km:
        return f"to_km: {to_km:g} is not after from_km, {from_km:g}. Raise it."
    return ""
