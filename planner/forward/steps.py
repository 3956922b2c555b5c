"""The two steps of a label: a stop at a station, and a leg."""

import numpy as np
from numpy.typing import NDArray

from planner.compiled import inner
from planner.dp.piecewise import SNAP
from planner.forward import usual_drive
from planner.forward.battery import (
    Battery,
    halting_j,
    preheated,
    temperature_after,
    warming_k_per_s,
)
from planner.forward.labels import (
    ARRIVING,
    CURVE,
    FLAT_OUT,
    FLOOR,
    FUNCTIONS,
    MIXED,
    ONWARD,
    PLUGGED,
    POWER,
    STOPPING,
    THRIFTY,
    TIMES,
    TURNING_OFF,
    UNSET,
    Records,
    Search,
    admit,
    after,
    at,
    bin_of,
    on,
    penalty,
)
from planner.forward.traffic import Cells, beyond_outlook
from planner.forward.usual_drive import at_share
from planner.model.pauses import MOST_HELD_SOC
from planner.model.stages import PLUGGING_IN_S
from planner.schedule import NEVER_S
from plant.thermal import WARM_FROM_C, charge_share, heater_share
from plant.units import Floats
from plant.vehicle import ACCELERATION_MPS2

Spans = NDArray[np.int64]

# No plan counts on reaching a station just before it fills up or closes: it allows for being late
# by this much, and by this share of the time until then.
LATE_S = 4.0
LATE_SHARE = 0.002
# Traffic is looked up at times of entry this far apart.
ENTRY_STEP_S = 30.0
# A speed that saves SoC at more than this price in seconds is a crawl under the corridor.
_CRAWLING = 3e4
# The charge that stands for a station adds at least this much SoC, if any does.
_FAIR_CHARGE = 0.2
_SHORT_CHARGE_COST = 1e5


@inner
def _plugged_s(table: Floats, first: int, end: int, arrival_s: float) -> float:
    inside_s = min(max(arrival_s, table[0, first]), table[0, end - 1])
    plugged_s = table[1, first] if arrival_s < inside_s else at(table, first, end, inside_s)
    return float(plugged_s + arrival_s - inside_s)


@inner
def _soonest_s(search: Search, stage: np.void, table: Floats, span: Spans, time_s: float) -> float:
    first, end = span[PLUGGED], span[PLUGGED + 1]
    if first == end:
        return float(time_s + stage["wait_s"])
    ahead_s = time_s - search.start_s
    late_s = min(ahead_s / 10, LATE_S + LATE_SHARE * ahead_s)
    delayed_s = _plugged_s(table, first, end, time_s + late_s) - late_s
    return max(_plugged_s(table, first, end, time_s), delayed_s)


@inner
def plug_in(
    search: Search, battery: Battery, stage: np.void, table: Floats, span: Spans, label: np.void
) -> None:
    """Take a label from the road to the start of its charge."""
    soc, speed_mps = label["soc"], stage["halt_mps"]
    if span[STOPPING] < span[STOPPING + 1]:
        # What the backward program expects from how the station may turn out.
        risk = at(table, span[TURNING_OFF], span[TURNING_OFF + 1], soc)
        risk -= at(table, span[STOPPING], span[STOPPING + 1], soc)
        label["cost"] += max(risk, -stage["wait_s"]) if abs(risk) < np.inf else 0.0
    temp_c, preheat = preheated(battery, label["temp_c"], label["time_s"] - label["left_s"])
    label["preheated_k"] = temp_c - label["temp_c"]
    refused_j = halting_j(battery.regen_n, battery.regen_w, speed_mps)
    refused_j -= halting_j(battery.regen_n, battery.regen_w * charge_share(temp_c), speed_mps)
    lost = preheat + refused_j / battery.capacity_j
    arrival = min(soc - stage["approach"] - lost, 1.0)
    label["cost"] += penalty(search, table, span[FLOOR], span[FLOOR + 1], min(arrival, soc))
    arrival_s = label["time_s"] + stage["moving_s"] / 2
    wait_s = _soonest_s(search, stage, table, span, arrival_s) - arrival_s
    standing_s = wait_s + stage["overhead_s"]
    drained = 0.0 if stage["break_s"] else battery.auxiliary_w * standing_s / battery.capacity_j
    drained = min(drained, max(arrival - battery.loads_off_soc, 0.0))
    label["cost"] += stage["cost"] + stage["moving_s"] + search.energy_cost * (lost + drained)
    label["cost"] += np.inf if wait_s > NEVER_S / 2 else 0.0
    label["temp_c"] = temperature_after(battery, temp_c, standing_s + stage["moving_s"] / 2, 0.0)
    label["soc"], label["time_s"] = arrival - drained, arrival_s + standing_s
    label["arrival_soc"], label["wait_s"], label["drained_soc"] = arrival, wait_s, drained
    label["preheat_soc"], label["lost_soc"] = preheat, lost
    label["kept_k"] = 0.0 if preheat and temp_c > WARM_FROM_C else 1.0
    label["stops"], label["pace"] = label["stops"] + 1, UNSET


@inner
def charge(
    search: Search,
    battery: Battery,
    curve_w: Floats,
    stage: np.void,
    table: Floats,
    span: Spans,
    scratch: Records,
    pool: Records,
    count: int,
    slots: NDArray[np.int32],
    soonest: Floats,
    warmth: float,
) -> int:
    """Charge the label `scratch[0]`, and admit a label for each SoC at which it might leave.

    `soonest` holds the least cost at which another has charged up to each bin, where this ends.
    `warmth` is what a kelvin is worth during the charge. `scratch[2]` keeps the best label that has
    left this plug. Gives the pool's new count.
    """
    plugged, leaving = scratch[0], scratch[1]
    soc, time_s, temp_c = plugged["soc"], plugged["time_s"], plugged["temp_c"]
    start_soc, start_s, saved_s, kept_k = soc, time_s, 0.0, plugged["kept_k"]
    arrival_s = start_s - plugged["wait_s"] - stage["overhead_s"]
    free_s = arrival_s + stage["break_s"]
    first, end, onward = span[ONWARD], span[ONWARD + 1], stage["onward"]
    most = min(stage["most_soc"], 1.0, table[0, end - 1] + onward + search.soc_step)
    last_s, step = start_s + stage["longest_s"], min(search.soc_step, 0.01)
    pulling_k = battery.loss_per_w * battery.pulling_n**2 * stage["halt_mps"] ** 3
    pulling_k /= 3 * ACCELERATION_MPS2 * battery.heat_capacity_j_per_k
    # A stop that is made anyway may end at once.
    at_once = stage["required"] > 0
    while time_s < last_s - 1e-6 and (soc < most - SNAP or at_once):
        station_w, until_s = (
            stage["station_w"],
            min(last_s, free_s if free_s > time_s + 1e-6 else np.inf),
        )
        if span[POWER] < span[POWER + 1]:
            change = after(table, span[POWER], span[POWER + 1], time_s + 1e-6)
            station_w = table[1, max(change - 1, span[POWER])]
            until_s = min(until_s, table[0, change] if change < span[POWER + 1] else np.inf)
        if station_w <= 0:
            if until_s > NEVER_S / 2:
                break
            temp_c, time_s = temperature_after(battery, temp_c, until_s - time_s, 0.0), until_s
            continue

        # The midpoint rule, over no more than a step of SoC or a kelvin.
        gain = max(min((int(soc / step + 1e-6) + 1) * step, most) - soc, SNAP)
        gain, at_once = SNAP if at_once else gain, False
        middle_c, taken_s, rate, power_w, warm_w = temp_c, 0.0, 0.0, 0.0, 0.0
        for first_pass in (True, False):
            place = min(max(soc + gain / 2, 0.0), 1.0) * (len(curve_w) - 1)
            k = min(int(place), len(curve_w) - 2)
            warm_w = curve_w[k] + (place - k) * (curve_w[k + 1] - curve_w[k])
            power_w = min(warm_w * charge_share(middle_c), station_w)
            heat_w = battery.loss_per_w * power_w**2 + battery.heater_w * heater_share(middle_c)
            rate = warming_k_per_s(battery, middle_c, heat_w)
            taken_s = min(gain * battery.capacity_j / power_w, until_s - time_s)
            if first_pass:
                taken_s = min(taken_s, 1 / max(abs(rate), 1e-9))
                middle_c += rate * taken_s / 2
            gain = min(gain, taken_s * power_w / battery.capacity_j)

        # How a kelvin more would have changed this step, for the next search's `warmth`.
        keener_w = min(warm_w * charge_share(middle_c + 0.1), station_w)
        heat_w = battery.loss_per_w * keener_w**2 + battery.heater_w * heater_share(middle_c + 0.1)
        faster = (keener_w / power_w - 1) / 0.1
        growth = (warming_k_per_s(battery, middle_c + 0.1, heat_w) - rate) / 0.1 - rate * faster
        saved_s += kept_k * faster * taken_s * (time_s >= free_s - 1e-6)
        kept_k *= max(1 + growth * taken_s, 0.0)

        # The best place to leave within the step is its end, or a corner of the cost-to-go.
        price = (taken_s / gain if time_s >= free_s - 1e-6 else 0.0) + stage["soc_cost"]
        price -= stage["warmth"] * rate * taken_s / gain
        corner = after(table, first, end, soc - onward + SNAP)
        part, to_go = gain, at(table, first, end, soc + gain - onward)
        while corner < end and table[0, corner] < soc + gain - onward:
            here = table[0, corner] + onward - soc
            if table[1, corner] + price * here < to_go + price * part:
                part, to_go = here, table[1, corner]
            corner += 1
        scratch[1] = plugged
        done_s = time_s + taken_s * part / gain
        paid_s = max(done_s - free_s, PLUGGING_IN_S)
        leaving["departure"], leaving["soc"] = soc + part, soc + part - onward
        leaving["time_s"] = arrival_s + max(done_s - free_s, 0.0) + stage["moving_s"] / 2
        leaving["temp_c"] = temp_c + rate * (done_s - time_s) + pulling_k
        leaving["cost"] += paid_s + stage["soc_cost"] * (soc + part - start_soc)
        # A stop is made to charge, and not as a pretext for warming the battery for the next one.
        # One that is in the plan already has passed that test.
        pretext = max(1 - (soc + part - plugged["arrival_soc"]) / _FAIR_CHARGE, 0.0)
        pretext *= 1 - stage["kept"]
        leaving["cost"] += pretext * plugged["preheated_k"] * max(stage["warmth"], 0.0)
        leaving["score"], leaving["left_s"] = leaving["cost"] + to_go, max(done_s, free_s)
        leaving["charge_s"], leaving["rate_k_per_s"] = done_s - start_s, rate
        leaving["saved_s"], leaving["kept_k"] = saved_s, kept_k
        leaving["slowdown"] = min(warm_w, stage["station_w"]) / power_w
        count = admit(search, leaving, pool, count, slots)
        leaving["score"] += _SHORT_CHARGE_COST * max(_FAIR_CHARGE - (soc + part - start_soc), 0.0)
        if leaving["score"] < scratch[2]["score"]:
            scratch[2] = leaving

        soc, time_s, temp_c = soc + gain, time_s + taken_s, temp_c + rate * taken_s
        level = soc / search.soc_step
        if abs(level - round(level)) < 1e-6 and gain > SNAP and not stage["break_s"]:
            leaving["soc"], leaving["temp_c"] = soc, temp_c
            cost = plugged["cost"] + time_s - arrival_s + stage["soc_cost"] * (soc - start_soc)
            cost -= warmth * temp_c
            place = bin_of(search, leaving)
            if cost >= soonest[place]:
                break
            soonest[place] = cost
    return count


@inner
def _traffic(
    search: Search, battery: Battery, cells: Cells, stage: np.void, known: Floats, time_s: float
) -> tuple[float, float]:
    """The time and the SoC beyond the outlook's, between two entries that `known` remembers."""
    late_s = more = 0.0
    before = np.floor(time_s / ENTRY_STEP_S)
    for entry in (before, before + 1):
        slot = int(entry) % known.shape[1]
        if known[0, slot] != entry:
            known[0, slot] = entry
            known[1, slot], known[2, slot] = beyond_outlook(
                cells,
                stage["start_m"],
                stage["end_m"],
                entry * ENTRY_STEP_S,
                search.drag_n_per_mps2,
                battery.auxiliary_w,
            )
        weight = 1 - abs(time_s / ENTRY_STEP_S - entry)
        late_s, more = late_s + weight * known[1, slot], more + weight * known[2, slot]
    return late_s, min(max(more / battery.capacity_j, -MOST_HELD_SOC), MOST_HELD_SOC)


@inner
def _best_energy(table: Floats, span: Spans, soc: float) -> float:
    """As `best_energy` of the backward program, in one sweep over both functions."""
    first, end = span[FUNCTIONS + ARRIVING], span[FUNCTIONS + ARRIVING + 1]
    least, last = span[CURVE], span[CURVE + 1] - 1
    best, spent, energy = np.inf, table[0, least], table[0, last]
    point, corner = last, after(table, first, end, soc - energy + SNAP)
    while True:
        cost = on(table, least, last + 1, point + 1, energy)
        cost += on(table, first, end, corner, soc - energy)
        if cost < best - 1e-7:
            best, spent = cost, energy
        if energy <= table[0, point]:
            point -= 1
        if point < least:
            return float(spent)
        energy = max(table[0, point], min(soc - table[0, corner], energy) if corner < end else -1.0)
        while corner < end and table[0, corner] <= soc - energy + SNAP:
            corner += 1


@inner
def drive_leg(
    search: Search,
    battery: Battery,
    cells: Cells,
    stage: np.void,
    table: Floats,
    span: Spans,
    sums: Floats,
    known: Floats,
    scratch: Records,
    pool: Records,
    count: int,
    slots: NDArray[np.int32],
) -> int:
    """Admit the labels that `scratch[0]` leads to at the next stage. `sums` are the leg's usual."""
    start, end = scratch[0], scratch[1]
    least, last = span[CURVE], span[CURVE + 1] - 1
    quickest_s, usual_s = table[1, span[TIMES + 1] - 1], max(sums[usual_drive.TIME], 1e-3)
    heat_w = sums[usual_drive.HEAT + usual_drive.SHARES - 1] / usual_s
    temp_c = start["temp_c"]
    if stage["rest_s"]:
        temp_c = temperature_after(battery, temp_c, stage["rest_s"], 0.0)
    middle_c = temperature_after(battery, temp_c, usual_s / 2, heat_w)
    share = charge_share(middle_c)
    refused_j, uneven_j = at_share(sums, share)
    uneven_j -= battery.loss_per_w * (sums[usual_drive.ENERGY] + refused_j) ** 2 / usual_s
    if stage["end_m"] > stage["start_m"] and span[FUNCTIONS + CURVE + 1] == span[FUNCTIONS + CURVE]:
        final_mps = (stage["end_m"] - stage["start_m"]) / usual_s
        refused_j += halting_j(battery.regen_n, battery.regen_w, final_mps)
        refused_j -= halting_j(battery.regen_n, battery.regen_w * share, final_mps)
    refused = refused_j / battery.capacity_j
    timed, entry_s = cells[0].shape[1] > 0, start["time_s"] + stage["rest_s"]
    late_s = extra = 0.0
    if timed:
        late_s, extra = _traffic(search, battery, cells, stage, known, entry_s)
    slow = last
    while slow > least and table[1, slow - 1] - table[1, slow] < _CRAWLING * (
        table[0, slow] - table[0, slow - 1]
    ):
        slow -= 1
    best = _best_energy(table, span, start["soc"] - extra - refused + stage["assumed_soc"])
    for option in range(4 if search.other_speeds else 1 if start["strayed"] else 3):
        halfway = (table[0, last] + table[0, slow]) / 2
        energy = (best, table[0, last], table[0, slow], halfway)[option]
        if option and (energy == best or (option > 1 and slow == last)):
            continue
        taken_s = at(table, span[TIMES], span[TIMES + 1], energy)
        if timed:
            late_s, extra = _traffic(
                search, battery, cells, stage, known, entry_s + taken_s - quickest_s
            )
        more = extra + refused - stage["assumed_soc"]
        scratch[1] = start
        if search.paces and slow < last:
            pace = THRIFTY if energy == table[0, slow] else MIXED
            pace = FLAT_OUT if energy == table[0, last] else pace
            end["pace"] = pace if start["pace"] == UNSET or start["pace"] == pace else MIXED
        end["soc"] = min(start["soc"] - energy - more, 1.0)
        end["cost"] += at(table, least, last + 1, energy) + late_s + search.energy_cost * more
        first = span[FUNCTIONS + ARRIVING]
        end["score"] = end["cost"] + at(table, first, span[FUNCTIONS + ARRIVING + 1], end["soc"])
        driven_s = max(taken_s + late_s - stage["rest_s"], 1e-3)
        stored_w = (energy + more) * battery.capacity_j / driven_s
        terminal_w = stored_w / (1 + battery.loss_per_w * stored_w)
        heat_j = uneven_j + battery.loss_per_w * terminal_w**2 * driven_s
        end["temp_c"] = temperature_after(battery, temp_c, driven_s, max(heat_j, 0.0) / driven_s)
        end["time_s"] += taken_s + late_s
        end["energy"], end["more_soc"], end["late_s"] = energy, more, late_s
        end["refused_soc"] = refused
        if stage["carried"]:
            end["left_s"] = end["time_s"]
        count = admit(search, end, pool, count, slots)
    return count
