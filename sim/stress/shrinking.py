"""From events that break a strategy to the fewest and mildest that still do."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from scenarios.schema.events import Blackout, Event, Jam, Outage, Queue, Wind

Events = tuple[Event, ...]
Breaks = Callable[[Events], bool]

_FREE_FLOW_KMH = 100
_STEP_MIN = 10
_STEP_KM = 5


@dataclass(frozen=True)
class _Dial:
    """A key of an event, which turns in steps from its value now towards one that does no harm."""

    key: str
    now: float
    harmless: float
    step: float


def shrink(events: Events, breaks: Breaks, trip_min: float) -> Events:
    """Every change is kept only if `breaks` still holds, so the result can be cut short safely."""
    events = _fewest(events, breaks)
    for turns in (_strength, _extent, lambda event: _window(event, trip_min)):
        for index in range(len(events)):
            # A dial's range depends on where the one before it came to rest.
            for place in range(len(list(turns(events[index])))):
                events = _turned(events, index, list(turns(events[index]))[place], breaks)
    for index, event in enumerate(events):
        if not event.announced and breaks(told := _with(events, index, "announced", True)):
            events = told
    return _fewest(events, breaks)


def _fewest(events: Events, breaks: Breaks) -> Events:
    for index in range(len(events)):
        if (fewer := events[:index] + events[index + 1 :]) and breaks(fewer):
            return _fewest(fewer, breaks)
    return events


def _strength(event: Event) -> Iterator[_Dial]:
    match event:
        case Wind():
            yield _Dial("headwind_kmh", event.headwind_kmh, 0, 2)
        case Queue():
            yield _Dial("wait_min", event.wait_min, 0, 2)
        case Jam():
            yield _Dial("speed_kmh", event.speed_kmh, max(_FREE_FLOW_KMH, event.speed_kmh), 5)


def _extent(event: Event) -> Iterator[_Dial]:
    if isinstance(event, Wind | Jam | Blackout) and event.to_km is not None:
        yield _Dial("from_km", event.from_km, event.to_km, _STEP_KM)
        yield _Dial("to_km", event.to_km, event.from_km, _STEP_KM)


def _window(event: Event, trip_min: float) -> Iterator[_Dial]:
    """An event on the road matters only while the car is there, so it needs no times."""
    if isinstance(event, Outage | Queue):
        after_min = (math.floor(trip_min / _STEP_MIN) + 2) * _STEP_MIN
        yield _Dial("start_min", event.start_min, after_min, _STEP_MIN)
        yield _Dial("end_min", after_min, event.start_min, _STEP_MIN)


def _turned(events: Events, index: int, dial: _Dial, breaks: Breaks) -> Events:
    """Bisect for the most steps that still break."""
    step = math.copysign(dial.step, dial.harmless - dial.now)
    best, breaking, harmless = events, 0, math.ceil((dial.harmless - dial.now) / step)
    while harmless - breaking > 1:
        middle = (breaking + harmless) // 2
        if breaks(milder := _with(events, index, dial.key, dial.now + middle * step)):
            best, breaking = milder, middle
        else:
            harmless = middle
    return best


def _with(events: Events, index: int, key: str, value: float) -> Events:
    return (*events[:index], events[index].model_copy(update={key: value}), *events[index + 1 :])
