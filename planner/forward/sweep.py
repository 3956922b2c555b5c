"""The sweep from the car to the destination.

    minimise    the cost of the legs and stops, and of each shortfall from a floor
    over        a point on each leg's curve, the stops, and the SoC at which each ends
    subject to  (SoC, time, temperature) following from stage to stage as the plant has them

It is a label-setting dynamic program, exact but for the bins of planner/forward/labels.py.
"""

import numpy as np
from numba import types

from planner.compiled import FLOAT, FLOATS, MATRIX, inner, kernel, named_floats
from planner.compiled.arrays import matrix, vector
from planner.forward.battery import Battery
from planner.forward.labels import (
    ARRIVING,
    FLOOR,
    FUNCTIONS,
    LABEL,
    LABELS,
    ONWARD,
    STAGES,
    TURNING_OFF,
    Records,
    Search,
    admit,
    at,
    bins,
    penalty,
)
from planner.forward.steps import Spans, charge, drive_leg, plug_in
from planner.forward.traffic import CELLS, Cells
from planner.forward.usual_drive import between
from plant.units import Floats

# No stage holds more labels than this.
MOST_LABELS = 20_000


@inner
def _labels(count: int) -> Records:
    return np.empty(count, LABEL)


@inner
def _bounds(search: Search, pool: Records, first: int, end: int) -> tuple[float, float]:
    """The worst score worth following, on the stops of the plan in force and off them."""
    kept = best = np.inf
    for i in range(first, end):
        best = min(best, pool[i]["score"])
        if not pool[i]["strayed"]:
            kept = min(kept, pool[i]["score"])
    return kept + search.margin, best + search.margin


@kernel(
    FLOAT(
        named_floats(Search),
        named_floats(Battery),
        FLOATS,
        CELLS,
        MATRIX,
        STAGES,
        MATRIX,
        types.int64[::1],
        LABELS,
        LABELS,
    )
)
def sweep(
    search: Search,
    battery: Battery,
    curve_w: Floats,
    cells: Cells,
    usual: Floats,
    stages: Records,
    table: Floats,
    spans: Spans,
    path: Records,
    visits: Records,
) -> float:
    """The least cost from the label `path[0]`; infinite if no label gets through.

    Fills the rest of `path` with the label on reaching each further stage, and `visits` with the
    best label that left each stage's plug.
    """
    pool, setting_out = _labels(2 * MOST_LABELS), _labels(MOST_LABELS)
    scratch, slots = _labels(3), np.empty(bins(search) * (4 if search.paces else 1), np.int32)
    soonest, sums, known = vector(bins(search)), vector(usual.shape[1]), matrix(3, 256)
    for i in range(len(slots)):
        slots[i] = -1
    pool[0] = path[0]
    pool[0]["score"] = at(table, spans[ARRIVING], spans[ARRIVING + 1], path[0]["soc"])
    first, end, label = 0, 1, scratch[0]
    for k in range(len(stages) - 1):
        stage, span = stages[k], spans[k * FUNCTIONS :]
        bounds, count, charged = _bounds(search, pool, first, end), 0, False
        scratch[2]["score"] = np.inf
        for i in range(first, end):
            bound = bounds[int(pool[i]["strayed"])]
            if pool[i]["score"] > bound:
                continue
            for stops in (False, True):
                scratch[0] = pool[i]
                label["parent"], label["departure"], label["warmth"] = i, -1.0, stage["warmth"]
                if stops != bool(stage["kept"]) and not label["strayed"]:
                    label["strayed"], label["cost"] = 1.0, label["cost"] + search.stray_cost
                soc = label["soc"]
                if not stops and not stage["required"]:
                    label["cost"] += penalty(search, table, span[FLOOR], span[FLOOR + 1], soc)
                    label["score"] = label["cost"] + at(table, span[ONWARD], span[ONWARD + 1], soc)
                    count = admit(search, label, setting_out, count, slots)
                elif stops and stage["station_w"] and label["stops"] < search.most_stops:
                    hope = label["cost"] + at(table, span[TURNING_OFF], span[TURNING_OFF + 1], soc)
                    if label["strayed"] and not stage["required"] and hope > bounds[1]:
                        continue
                    plug_in(search, battery, stage, table, span, label)
                    if not charged:
                        for j in range(len(soonest)):
                            soonest[j] = np.inf
                    charged = True
                    if label["cost"] < np.inf and span[ONWARD] < span[ONWARD + 1]:
                        count = charge(
                            search,
                            battery,
                            curve_w,
                            stage,
                            table,
                            span,
                            scratch,
                            setting_out,
                            count,
                            slots,
                            soonest,
                            stages[max(k - 1, 0)]["warmth"],
                        )
        visits[k] = scratch[2]
        for i in range(count):
            slots[int(setting_out[i]["bin"])] = -1

        if end + MOST_LABELS > len(pool):
            larger = _labels(2 * len(pool))
            for i in range(end):
                larger[i] = pool[i]
            pool = larger
        first, bounds = end, _bounds(search, setting_out, 0, count)
        between(usual, stage["start_m"], stage["end_m"], sums)
        for j in range(known.shape[1]):
            known[0, j] = np.nan
        for i in range(count):
            if setting_out[i]["score"] <= bounds[int(setting_out[i]["strayed"])]:
                scratch[0] = setting_out[i]
                end = drive_leg(
                    search,
                    battery,
                    cells,
                    stage,
                    table,
                    span,
                    sums,
                    known,
                    scratch,
                    pool,
                    end,
                    slots,
                )
        for i in range(first, end):
            slots[int(pool[i]["bin"])] = -1

    span, least, best = spans[(len(stages) - 1) * FUNCTIONS :], np.inf, -1
    for i in range(first, end):
        cost = pool[i]["cost"] + penalty(
            search, table, span[FLOOR], span[FLOOR + 1], pool[i]["soc"]
        )
        if cost < least:
            least, best = cost, i
    for k in range(len(stages) - 1 if best >= 0 else 0, 0, -1):
        path[k] = pool[best]
        best = int(pool[best]["parent"])
    return least
