"""One call at a station: turn off, queue, plug in, charge, rest, and drive back to the route."""

from plant import Station
from plant.road import break_s_at
from plant.units import KW, MINUTE, PERCENT
from sim.loop.clock import INSTANT_S, Clock, Steps
from sim.loop.navigator import Navigator
from sim.loop.recorder import Recorder
from sim.observation import Trigger, Visit
from sim.record.entries import Charge, EventKind
from sim.record.trace import Mode
from sim.world import World

RECONSIDER_S = 5 * MINUTE
# A target that a replan raises by less than this is taken as reached, so that a charge ends.
LEAST_TOP_UP = 0.3 * PERCENT
# The strategy is asked again once the plug's power differs by this factor from what it last saw.
MARKED_CHANGE = 1.5


class StationCall:
    def __init__(
        self,
        station: Station,
        world: World,
        clock: Clock,
        navigator: Navigator,
        recorder: Recorder,
    ) -> None:
        self._station, self._site = station, world.site(station.name)
        self._clock, self._env = clock, clock.env
        self._traveller, self._navigator, self._recorder = clock.traveller, navigator, recorder
        self._wait_s = self._charge_s = self._charged_j = self._seen_w = self._noted_w = 0.0
        self._overhead_left_s = station.overhead_s
        self._break_s = break_s_at(station, navigator.itinerary.breaks)
        self._reached_s = self._asked_s = 0.0

    def run(self) -> Steps[None]:
        yield from self._side_road("to", end_speed_mps=0.0)
        arrival = self._traveller.state
        self._reached_s = arrival.time_s
        self._note("reached")
        self._stay = self._site.arrive(self._env)
        self._plug = self._stay.plugged
        try:
            # Whatever else happens at this instant, such as a plug being granted, comes first.
            yield self._env.timeout(0)
            yield from self._stay_while_wanted()
        finally:
            self._stay.leave()
            if self._charged_j > 0:
                charge = Charge(
                    station=self._station,
                    arrival_s=arrival.time_s,
                    arrival_soc=arrival.energy_j / self._traveller.capacity_j,
                    departure_soc=self._traveller.soc,
                    wait_s=self._wait_s,
                    charge_s=self._charge_s,
                    energy_j=self._charged_j,
                )
                self._recorder.charges.append(charge)
        if self._break_left_s > 0:
            self._note("break", f"{self._break_left_s / MINUTE:.0f} min")
            yield from self._rest(self._break_left_s)
        self._note("left" if self._charged_j > 0 or self._break_s else "gave_up")
        self._navigator.itinerary.leave(self._station)
        yield from self._side_road("from", end_speed_mps=self._station.detour_speed_mps)

    @property
    def _stood_s(self) -> float:
        return self._traveller.state.time_s - self._reached_s

    @property
    def _break_left_s(self) -> float:
        left_s = self._break_s - self._stood_s
        return left_s if left_s > INSTANT_S else 0.0

    def _stay_while_wanted(self) -> Steps[None]:
        """With latency the car acts on the plan in force, and does not wait for a newer one."""
        yield from self._consult("station")
        least = 0.0
        while True:
            yield from self._navigator.receive(underway=False)
            if (target := self._target_soc()) <= self._traveller.soc + least + 1e-9:
                if self._navigator.due_in_s >= self._break_left_s:
                    return
                # It stands here anyway, so an answer that is on its way can still be heeded.
                yield from self._rest(self._navigator.due_in_s)
                continue
            self._clock.check_time(self._here)
            if not self._plug.triggered:
                yield from self._queue()
                continue
            report = self._stay.report()
            if not report.working:
                closed = self._site.is_closed(self._env.now + INSTANT_S)
                self._note("interrupted", f"The station {'closed' if closed else 'failed'}.")
                self._plug, self._noted_w = self._stay.resume(), 0.0
                yield from self._consult("interrupted")
            elif self._overhead_left_s > 0:
                yield from self._connect()
            elif _markedly_differ(report.power_w, self._seen_w):
                yield from self._consult("power")
            elif (yield from self._charge(target)):
                self._note("charged", f"{self._traveller.soc / PERCENT:.0f} %")
                yield from self._consult("charged")
                least = LEAST_TOP_UP

    def _undisturbed_s(self) -> float:
        """Until the trip runs out of time, or another plan comes into force."""
        return min(self._clock.left_s, self._navigator.due_in_s)

    def _queue(self) -> Steps[None]:
        since_s = self._traveller.state.time_s
        patience_s = max(RECONSIDER_S - (since_s - self._asked_s), 0.0)
        yield self._plug | self._env.timeout(min(patience_s, self._undisturbed_s()))
        waited_s = max(self._env.now - since_s, 0.0)
        self._traveller.stand(waited_s, Mode.WAIT, self._station)
        self._wait_s += self._traveller.state.time_s - since_s
        self._clock.check_time(self._here)
        if self._plug.triggered:
            self._note("plugged", f"after {self._wait_s / MINUTE:.0f} min")
            yield from self._consult("plugged")
        elif waited_s > patience_s - INSTANT_S:
            yield from self._consult("queue")

    def _connect(self) -> Steps[None]:
        duration_s = min(self._overhead_left_s, self._undisturbed_s())
        self._traveller.stand(duration_s, Mode.OVERHEAD, self._station)
        self._overhead_left_s -= duration_s
        self._clock.check_time(self._here)
        yield from self._clock.catch_up()

    def _rest(self, duration_s: float) -> Steps[None]:
        self._traveller.rest(min(duration_s, self._clock.left_s))
        self._clock.check_time(self._here)
        yield from self._clock.catch_up()

    def _charge(self, target_soc: float) -> Steps[bool]:
        """Charge until the target is reached, which is the result, or power or plan changes."""
        car, start = self._traveller, self._traveller.state
        power_w = self._stay.report().power_w
        if power_w != self._noted_w:
            self._note("power_changed" if self._charged_j else "charging", f"{power_w / KW:.0f} kW")
        self._noted_w = power_w
        stretch = car.preview_charge(
            power_w=power_w, target_soc=target_soc, max_s=self._undisturbed_s()
        )
        yield self._stay.changed() | self._env.timeout(max(stretch.end.time_s - self._env.now, 0))
        cut_short = self._env.now < stretch.end.time_s - INSTANT_S
        if cut_short:
            passed_s = max(self._env.now - start.time_s, 0.0)
            stretch = car.preview_charge(power_w=power_w, target_soc=target_soc, max_s=passed_s)
        car.charge(stretch)
        self._charge_s += car.state.time_s - start.time_s
        self._charged_j += car.state.energy_j - start.energy_j
        self._clock.check_time(self._here)
        return not cut_short and car.soc >= target_soc - 1e-9

    def _target_soc(self) -> float:
        """The true SoC at which the plan in force leaves; 0 if it does not charge here."""
        for stop in self._navigator.itinerary.stops:
            if stop.station.name == self._station.name:
                wanted = self._navigator.gauge.true_soc(stop.departure_soc)
                return min(wanted, self._traveller.max_charge_soc)
        return 0.0

    def _consult(self, trigger: Trigger) -> Steps[None]:
        yield from self._navigator.receive(underway=False)
        visit = Visit(
            station=self._station,
            report=self._stay.report(),
            waited_s=self._wait_s,
            charged_s=self._charge_s,
            plugged=self._plug.triggered,
            overhead_paid=self._overhead_left_s == 0,
        )
        self._seen_w, self._asked_s = visit.report.power_w, self._traveller.state.time_s
        breaks = self._navigator.itinerary.breaks_after(self._station, self._stood_s)
        yield from self._navigator.consult(trigger, visit, breaks)

    def _side_road(self, way: str, *, end_speed_mps: float) -> Steps[None]:
        if self._station.detour_m > 0:
            limit_s = self._clock.limit_s
            self._traveller.detour(self._station, end_speed_mps=end_speed_mps, until_s=limit_s)
            self._clock.check(lambda: f"on the side road {way} {self._station.name}")
            yield from self._clock.catch_up()

    def _here(self) -> str:
        if self._site.is_closed(self._traveller.state.time_s):
            return f"at {self._station.name}, which was closed"
        state = "" if self._site.report(self._traveller.state.time_s).working else ", which was out"
        return f"at {self._station.name}{state}"

    def _note(self, kind: EventKind, detail: str = "") -> None:
        self._recorder.note(self._traveller.state, kind, self._station.name, detail)


def _markedly_differ(first_w: float, second_w: float) -> bool:
    return max(first_w, second_w) > MARKED_CHANGE * min(first_w, second_w)
