"""One call at a station: turn off, queue, plug in, charge, and drive back to the route."""

from plant import Station
from plant.road import DETOUR_SPEED_MPS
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
        self._traveller, self._navigator, self._recorder = navigator.traveller, navigator, recorder
        self._wait_s = self._charge_s = self._charged_j = self._seen_w = 0.0
        self._overhead_left_s = station.overhead_s

    def run(self) -> Steps[None]:
        yield from self._side_road("to", end_speed_mps=0.0)
        arrival = self._traveller.state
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
        self._note("left" if self._charged_j > 0 else "gave_up")
        self._navigator.leave(self._station)
        yield from self._side_road("from", end_speed_mps=DETOUR_SPEED_MPS)

    def _stay_while_wanted(self) -> Steps[None]:
        self._consult("station")
        least = 0.0
        while (target := self._target_soc()) > self._traveller.soc + least + 1e-9:
            self._clock.check_time(self._here)
            if not self._plug.triggered:
                yield from self._queue()
                continue
            report = self._stay.report()
            if not report.working:
                self._note("interrupted", "The station failed.")
                self._plug = self._stay.resume()
                self._consult("interrupted")
            elif self._overhead_left_s > 0:
                yield from self._connect()
            elif _markedly_differ(report.power_w, self._seen_w):
                self._consult("power")
            elif (yield from self._charge(target)):
                self._note("charged", f"{self._traveller.soc / PERCENT:.0f} %")
                self._consult("charged")
                least = LEAST_TOP_UP

    def _queue(self) -> Steps[None]:
        since_s = self._traveller.state.time_s
        yield self._plug | self._env.timeout(min(RECONSIDER_S, self._clock.left_s))
        self._traveller.stand(max(self._env.now - since_s, 0.0), Mode.WAIT)
        self._wait_s += self._traveller.state.time_s - since_s
        self._clock.check(self._here)
        if self._plug.triggered:
            self._note("plugged", f"after {self._wait_s / MINUTE:.0f} min")
        self._consult("plugged" if self._plug.triggered else "queue")

    def _connect(self) -> Steps[None]:
        self._traveller.stand(min(self._overhead_left_s, self._clock.left_s), Mode.OVERHEAD)
        self._overhead_left_s = 0.0
        self._clock.check(self._here)
        yield from self._clock.catch_up()

    def _charge(self, target_soc: float) -> Steps[bool]:
        """Charge until the target is reached, which is the result, or the plug's power changes."""
        car, start = self._traveller, self._traveller.state
        power_w = self._stay.report().power_w
        self._note("power_changed" if self._charged_j else "charging", f"{power_w / KW:.0f} kW")
        stretch = car.preview_charge(
            power_w=power_w, target_soc=target_soc, max_s=self._clock.left_s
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
        return not cut_short

    def _target_soc(self) -> float:
        """The true SoC at which the plan in force leaves; 0 if it does not charge here."""
        stops = self._navigator.stops
        if stops and stops[0].station.name == self._station.name:
            return self._navigator.gauge.true_soc(stops[0].departure_soc)
        return 0.0

    def _consult(self, trigger: Trigger) -> None:
        visit = Visit(
            station=self._station,
            report=self._stay.report(),
            waited_s=self._wait_s,
            charged_s=self._charge_s,
            plugged=self._plug.triggered,
            overhead_paid=self._overhead_left_s == 0,
        )
        self._seen_w = visit.report.power_w
        self._navigator.consult(trigger, visit)

    def _side_road(self, way: str, *, end_speed_mps: float) -> Steps[None]:
        if self._station.detour_m > 0:
            self._traveller.detour(self._station.detour_m, end_speed_mps=end_speed_mps)
            self._clock.check(lambda: f"on the side road {way} {self._station.name}")
            yield from self._clock.catch_up()

    def _here(self) -> str:
        state = "" if self._stay.report().working else ", which was out"
        return f"at {self._station.name}{state}"

    def _note(self, kind: EventKind, detail: str = "") -> None:
        self._recorder.note(self._traveller.state, kind, self._station.name, detail)


def _markedly_differ(first_w: float, second_w: float) -> bool:
    return max(first_w, second_w) > MARKED_CHANGE * min(first_w, second_w)
