"""What a station's equipment gives at a time, whoever is there."""

from collections.abc import Sequence

from plant.road import Station
from plant.units import MINUTE, PERCENT
from scenarios.schema.world import ChargersTable
from sim.observation import StationReport
from sim.world.script import Scripted, next_edge_s
from sim.world.spells import Downtime, Spells
from sim.world.streams import Stream


class Conditions:
    """A station's failures, spells of reduced power, shared supply and events."""

    def __init__(
        self, stream: Stream, station: Station, table: ChargersTable, events: Sequence[Scripted]
    ) -> None:
        self.station, self._table, self._events = station, table, events
        repair_s = table.repair_min * MINUTE
        self._derated = Spells(stream.part("derates"), table.derate_share, repair_s)
        self.downtime = Downtime(
            Spells(stream.part("outages"), table.outage_share, repair_s),
            [event for event in events if event.kind == "outage"],
        )

    def in_force(self, kind: str, time_s: float) -> list[Scripted]:
        return [event for event in self._events if event.kind == kind and event.in_force(time_s)]

    def works(self, time_s: float) -> bool:
        spell = self.downtime.spells.number_at(time_s)
        return spell is None and not self.in_force("outage", time_s)

    def power_w(self, time_s: float, others: int) -> float:
        """What a working plug gives beside this many other cars."""
        table, plugs = self._table, self.station.plugs
        share = min(table.site_power_pct * PERCENT * plugs / min(others + 1, plugs), 1.0)
        if self._derated.number_at(time_s) is not None:
            share = min(share, table.derate_pct * PERCENT)
        caps = [event.amount for event in self.in_force("derate", time_s)]
        return min([share * self.station.power_w, *caps])

    def extra_wait_s(self, time_s: float) -> float:
        return sum((event.amount for event in self.in_force("queue", time_s)), 0.0)

    def next_change_s(self, time_s: float) -> float:
        return min(
            self.downtime.spells.next_edge_s(time_s),
            self._derated.next_edge_s(time_s),
            next_edge_s(self._events, time_s),
        )

    def report(self, time_s: float, others: int) -> StationReport:
        """The state with this many cars there."""
        if self.works(time_s):
            return self.report_as_working(time_s, others)
        ends = [event.end_s for event in self.in_force("outage", time_s) if event.announced]
        return StationReport(
            time_s=time_s,
            working=False,
            busy_plugs=0,
            queue=0,
            power_w=0.0,
            extra_wait_s=self.extra_wait_s(time_s),
            until_s=max(ends, default=None),
        )

    def report_as_working(self, time_s: float, others: int) -> StationReport:
        behind = self.in_force("queue", time_s) + self.in_force("derate", time_s)
        busy = min(others, self.station.plugs)
        return StationReport(
            time_s=time_s,
            working=True,
            busy_plugs=busy,
            queue=others - busy,
            power_w=self.power_w(time_s, others),
            extra_wait_s=self.extra_wait_s(time_s),
            until_s=max((event.end_s for event in behind if event.announced), default=None),
        )
