"""What to expect of each station ahead at the time of arrival."""

import math
from dataclasses import replace

import numpy as np

from planner import Offer
from plant import Route, Station
from plant.units import HOUR, MINUTE
from sim.forecast.queues import expected_wait_s, wait_behind_s
from sim.observation import Observation, StationReport, Visit
from sim.world import History
from sim.world.history import StationHistory

# After this long at a dead station the driver stops believing in a repair.
HOPE_S = 24 * HOUR
# Nobody has promised the repair of a station that is out, so any other way is worth this much.
OUTAGE_RELUCTANCE_S = 1 * HOUR
# Waits are rounded, so that a far station's offer stays the same from one replan to the next.
WAIT_STEP_S = 0.25 * MINUTE


class StationForecast:
    def __init__(self, route: Route, stations: list[Station], history: History) -> None:
        self._history, self._route = history, route
        pace = 1 / np.minimum(route.traffic_mps, route.speed_limit_mps)[:-1]
        self._usual_s = np.append(0, np.cumsum(np.diff(route.distance_m) * pace))
        reached_s = np.interp([s.position_m for s in stations], route.distance_m, self._usual_s)
        self._reached_s = dict(zip((s.name for s in stations), reached_s.tolist(), strict=True))
        self._unreported = {s.name: _usual_offer(s, history.stations[s.name]) for s in stations}
        self._last = dict(self._unreported)

    def offers(self, seen: Observation) -> tuple[Offer, ...]:
        """An offer for each station ahead that may work, the one where the car stands first."""
        offers = []
        here = seen.visit.station.name if seen.visit else None
        if seen.visit and (offer := self._at_hand(seen.visit, seen.time_s)):
            offers.append(offer)
        lag_s = seen.time_s - np.interp(seen.position_m, self._route.distance_m, self._usual_s)
        for station in seen.ahead:
            name = station.name
            report = seen.feed.stations.get(name)
            if name == here:
                continue
            if report is None:
                offers.append(self._unreported[name])
            elif offer := self._reported(station, report, float(lag_s) + self._reached_s[name]):
                offers.append(offer)
        return tuple(offers)

    def _reported(self, station: Station, report: StationReport, arrival_s: float) -> Offer | None:
        past = self._history.stations[station.name]
        later_s = arrival_s - report.time_s
        lasts = report.until_s is None or arrival_s < report.until_s
        power_w, reluctance_s = self._unreported[station.name].station.power_w, 0.0
        if report.working:
            wait_s = expected_wait_s(
                report.busy_plugs + report.queue,
                later_s,
                plugs=station.plugs,
                utilisation=past.utilisation,
                stay_s=past.stay_s,
                stay_cv=past.stay_cv,
            )
            wait_s = min(wait_s, past.patience_s) + (report.extra_wait_s if lasts else 0.0)
            if lasts and (report.until_s is not None or later_s < past.stay_s):
                power_w = report.power_w
        elif report.until_s == math.inf:
            return None
        elif report.until_s is not None:
            wait_s = max(report.until_s - arrival_s, past.mean_wait_s)
        else:
            still_out = round(math.exp(-later_s / past.repair_s), 1)
            wait_s = still_out * past.repair_s + (1 - still_out) * past.mean_wait_s
            reluctance_s = still_out * OUTAGE_RELUCTANCE_S
        last, wait_s = self._last[station.name], _rounded(wait_s)
        if (wait_s, reluctance_s, power_w) != (
            last.wait_s,
            last.reluctance_s,
            last.station.power_w,
        ):
            told = station if power_w == station.power_w else replace(station, power_w=power_w)
            last = Offer(station=told, wait_s=wait_s, reluctance_s=reluctance_s)
            self._last[station.name] = last
        return last

    def _at_hand(self, visit: Visit, now_s: float) -> Offer | None:
        report, past = visit.report, self._history.stations[visit.station.name]
        if not report.working:
            if report.until_s == math.inf or (report.until_s is None and visit.waited_s >= HOPE_S):
                return None
            if report.until_s is not None:
                return offer_at_hand(visit, wait_s=report.until_s - now_s)
            # The longer an outage lasts, the less it looks like one of the usual kind.
            offer = offer_at_hand(visit, wait_s=max(past.repair_s, visit.waited_s))
            return replace(offer, reluctance_s=OUTAGE_RELUCTANCE_S)
        wait_s = 0.0 if visit.plugged else report.extra_wait_s
        if not visit.plugged and report.busy_plugs >= visit.station.plugs:
            wait_s += wait_behind_s(
                report.queue, plugs=visit.station.plugs, stay_s=past.stay_s, stay_cv=past.stay_cv
            )
        return offer_at_hand(visit, wait_s=wait_s)


def offer_at_hand(visit: Visit, *, wait_s: float) -> Offer:
    """The station where the car stands, with only what is still to pay."""
    station = replace(
        visit.station,
        detour_m=0.0,
        overhead_s=0.0 if visit.overhead_paid else visit.station.overhead_s,
        power_w=visit.report.power_w or visit.station.power_w,
    )
    spent_s = visit.charged_s + visit.station.overhead_s - station.overhead_s
    return Offer(station=station, wait_s=wait_s, spent_s=spent_s)


def _usual_offer(station: Station, past: StationHistory) -> Offer:
    usual = replace(station, power_w=station.power_w * past.power_share)
    return Offer(station=usual, wait_s=_rounded(past.mean_wait_s))


def _rounded(wait_s: float) -> float:
    return round(wait_s / WAIT_STEP_S) * WAIT_STEP_S
