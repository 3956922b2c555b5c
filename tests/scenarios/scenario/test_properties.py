"""Whatever the scenario file says, the answer is a trip with finite numbers or an InputError."""

import json
import os
import random

import numpy as np
import pytest

import scenarios
import sim
from scenarios import InputError
from scenarios.schema import Settings
from scenarios.schema.table import Table
from sim.strategies.builtin import BUILT_IN

# For a longer hunt: RANGELOOP_FUZZ=20 pytest tests/scenarios/scenario/test_properties.py
SCALE = int(os.environ.get("RANGELOOP_FUZZ", "1"))
RICH = """
[vehicle]
road_load = [111.9, 1.08, 0.509]
charging_curve = [[0, 210], [60, 175], [100, 10]]
[trip]
start_soc_pct = 22
[traffic]
sigma_kmh = 4
[[events]]
kind = "outage"
station = "North"
end_min = 20
[expect]
trip_time_min = { max = 420, p95 = { max = 400 } }
"""
JUNK = [None, True, -1, 0, 1e308, 10**30, float("nan"), "", "x", "\0", [], [[]], {}, {"a": 1}]


def keys_of(table, prefix=""):
    for name, field in table.model_fields.items():
        yield prefix + name, field
        if isinstance(field.annotation, type) and issubclass(field.annotation, Table):
            yield from keys_of(field.annotation, f"{prefix}{name}.")


def ends_of(field):
    ends = [getattr(m, side) for m in field.metadata for side in ("ge", "le") if hasattr(m, side)]
    return ends if len(ends) == 2 else None


KEYS = dict(keys_of(Settings))
RANGES = {key: ends for key, field in KEYS.items() if (ends := ends_of(field))}
WORLD = [key for key in RANGES if not key.startswith(("vehicle", "expect", "route"))]
# Each other car is compiled anew, so these have fewer turns.
CAR = [key for key in RANGES if key.startswith("vehicle")]


@pytest.fixture(scope="module")
def base(write_into, tmp_path_factory):
    return scenarios.load(write_into(tmp_path_factory.mktemp("base"), RICH))


def random_event(rng):
    kind = rng.choice(["outage", "queue", "derate", "jam", "wind", "blackout"])
    start_min, from_km = rng.choice([0, rng.uniform(0, 40)]), rng.uniform(0, 59)
    event = {"kind": kind, "start_min": start_min, "announced": rng.random() < 0.5}
    event["end_min"] = rng.choice([None, start_min + 1e-3, start_min + rng.uniform(1, 60)])
    if kind in ("outage", "queue", "derate"):
        return event | {"station": rng.choice(["North", "7", "Café 휴게소"])}
    amounts = {"jam": {"speed_kmh": [0, 2, 30]}, "wind": {"headwind_kmh": [-150, 40, 150]}}
    event |= {key: rng.choice(values) for key, values in amounts.get(kind, {}).items()}
    return event | {"from_km": from_km, "to_km": from_km + rng.choice([1e-3, 5, 500])}


def random_overrides(rng):
    overrides = {"events": [random_event(rng) for _ in range(rng.randrange(4))]}
    for key in rng.sample(WORLD, 6) + rng.sample(CAR, rng.random() < 0.3):
        low, high = RANGES[key]
        value = rng.choice([low, high, low + (high - low) * rng.random() ** 3])
        overrides[key] = round(value) if "int" in str(KEYS[key].annotation) else value
    return overrides | {"planner.model": rng.choice(["physical"] * 4 + ["paper"])}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(35 * SCALE))
def test_allowed_values_give_a_sound_trip(base, seed):
    rng = random.Random(seed)
    while True:
        try:
            scenario = base.with_overrides(random_overrides(rng))
            break
        except InputError:
            continue
    print(*scenario.assignments, sep="\n")
    trip = sim.simulate(scenario, list(BUILT_IN)[seed % len(BUILT_IN)], seed)
    json.dumps(trip.summary.to_dict(), allow_nan=False)
    assert np.isfinite([trip._record.trace.soc, trip._record.trace.speed_mps]).all()
    assert not trip.audit()


def test_junk_under_any_key_is_taken_or_refused_by_name(base):
    inner = ["events.0.kind", "events.0.end_min", "vehicle.charging_curve.0", "expect.cost.p95"]
    refused = 0
    for key in [*KEYS, *inner]:
        for junk in random.Random(key).sample(JUNK, min(4 * SCALE, len(JUNK))):
            try:
                base.with_overrides({key: junk})
            except InputError as error:
                refused += 1
                assert str(base.source.rpartition(os.sep)[0]) in str(error)  # noqa: PT017
    assert refused > len(KEYS)


def test_a_damaged_file_is_taken_or_refused(write):
    path, rng = write(RICH), random.Random(0)
    whole, refused = path.read_bytes(), 0
    for _ in range(150 * SCALE):
        at = rng.randrange(len(whole))
        noise = rng.choice([b"", b"\xff", b"\0", b"[", b'"', b"\n", b"-", b"e99", b"."])
        path.write_bytes(whole[:at] + rng.choice([b"", noise + whole[at + rng.randrange(3) :]]))
        try:
            scenarios.load(path)
        except InputError:
            refused += 1
    assert 0 < refused < 150 * SCALE
