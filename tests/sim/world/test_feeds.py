import math

import numpy as np
import pytest

from plant.units import HOUR, KM, KMH, MINUTE
from sim.world import Feeds, World

DRIVE = [(minute * MINUTE, minute * 1300.0) for minute in range(0, 300, 3)]


def truth_only(disturbed):
    return {"traffic": disturbed["traffic"], "chargers": disturbed["chargers"]}


def test_feeds_are_the_truth_of_the_delay_ago_even_before_departure(corridor, disturbed, bits):
    for delay_min in 0, 20:
        world = World(corridor(feeds={"delay_min": delay_min}, **truth_only(disturbed)), 0)
        feeds = Feeds(world)
        for time_s, at_m in DRIVE:
            feed, then_s = feeds.read(time_s, at_m), time_s - delay_min * MINUTE
            assert bits(feed.road) == bits(world.road(then_s, at_m, at_m + 300 * KM))
            ahead = [s.name for s in world.stations if s.position_m >= at_m]
            assert feed.stations == {name: world.site(name).report(then_s) for name in ahead}


def test_unannounced_events_leave_every_bit_of_the_feeds(corridor, disturbed, bits):
    hidden = [
        {"kind": "outage", "station": "C", "start_min": 20, "end_min": 60},
        {"kind": "queue", "station": "B"},
        {"kind": "derate", "station": "A"},
        {"kind": "jam", "from_km": 50.3, "to_km": 390.7, "speed_kmh": 0},
        {"kind": "wind", "from_km": 7.7},
    ]
    plain = Feeds(World(corridor(**disturbed), 1))
    told = Feeds(World(corridor(events=hidden, **disturbed), 1))
    hit = Feeds(World(corridor(events=[e | {"announced": False} for e in hidden], **disturbed), 1))
    for moment in DRIVE:
        assert bits(hit.read(*moment)) == bits(plain.read(*moment)) != bits(told.read(*moment))


def test_announced_events_show_after_the_delay_and_at_any_distance(corridor):
    events = [
        {"kind": "outage", "station": "C", "start_min": 10, "end_min": 50},
        {"kind": "derate", "station": "B"},
        {"kind": "jam", "from_km": 350.5, "to_km": 360, "speed_kmh": 8, "start_min": 10},
    ]
    feeds = Feeds(World(corridor(events=events, feeds={"delay_min": 5, "lookahead_km": 50}), 0))
    early, during, late = (feeds.read(minute * MINUTE, 0) for minute in (0, 15, 55))
    assert set(early.stations) == set(late.stations) == {"B"}
    assert early.road.edges_m[-1] == 50 * KM
    assert (during.stations["C"].working, during.stations["C"].until_s) == (False, 50 * MINUTE)
    assert during.road.edges_m[-3:] / KM == pytest.approx([50, 350.5, 360])
    assert during.road.traffic_mps[-2:] / KMH == pytest.approx([110, 8])
    assert during.road.until_s[-1] == math.inf


def test_reports_are_the_same_objects_until_they_are_refreshed(corridor, disturbed):
    feeds = Feeds(World(corridor(feeds={"refresh_min": 10}, **truth_only(disturbed)), 0))
    first, second, third = (feeds.read(minute * MINUTE, minute * KM) for minute in (11, 19, 20))
    assert second is first
    assert (first.road.time_s, third.road.time_s) == (10 * MINUTE, 20 * MINUTE)
    assert third.stations["A"].time_s == 20 * MINUTE


def test_noise_and_dropouts_belong_to_time_and_place(corridor, disturbed):
    world = World(corridor(**disturbed), 2)
    often = Feeds(world)
    for time_s, at_m in DRIVE:
        one, other = often.read(time_s, at_m), Feeds(world).read(time_s, at_m + 20 * KM)
        assert other.stations.items() <= one.stations.items()
        cells = [dict(zip(f.road.edges_m, f.road.traffic_mps, strict=False)) for f in (one, other)]
        assert all(cells[1].get(edge, speed) == speed for edge, speed in cells[0].items())


def test_noise_and_dropouts_have_their_sizes(corridor):
    blur = {"speed_noise_kmh": 6, "queue_noise_cars": 2, "dropout_share": 0.25}
    world = World(corridor(feeds=blur, plugs=20, chargers={"utilisation": 0.6}), 0)
    feeds = Feeds(world)
    reads = [(time_s, feeds.read(time_s, 0)) for time_s in range(0, 300_000, 300)]
    assert np.std([feed.road.traffic_mps for _, feed in reads]) / KMH == pytest.approx(6, rel=0.02)
    assert np.mean([feed.road.time_s < t for t, feed in reads]) == pytest.approx(0.25, abs=0.04)
    reports = [feed.stations["A"] for _, feed in reads]
    assert np.mean(
        [r.time_s < t for r, (t, _) in zip(reports, reads, strict=True)]
    ) == pytest.approx(0.25, abs=0.04)
    truths = [world.site("A").report(report.time_s) for report in reports]
    counts = np.array([[r.busy_plugs + r.queue for r in each] for each in (reports, truths)])
    assert np.std(counts[0] - counts[1]) == pytest.approx(2, rel=0.12)


def test_in_a_blackout_the_last_report_stands_and_ages(corridor):
    events = [{"kind": "blackout", "to_km": 5}, {"kind": "blackout", "from_km": 40, "end_min": 90}]
    feeds = Feeds(World(corridor(events=events), 0))
    assert (feeds.read(0, 0).road, feeds.read(0, 0).stations) == (None, {})
    last = feeds.read(20 * MINUTE, 35 * KM)
    assert feeds.read(80 * MINUTE, 90 * KM) is last
    assert feeds.read(90 * MINUTE, 95 * KM).road.time_s == 90 * MINUTE


def test_a_dead_station_is_shown_as_working_for_a_whole_outage_or_not_at_all(corridor):
    scenario = corridor(chargers={"outage_share": 0.5}, feeds={"false_working_share": 0.3})
    world = World(scenario, 0)
    site, feeds, time_s, hidden = world.site("A"), Feeds(world), 0.0, []
    for _ in range(300):
        time_s = site.next_failure_s(time_s)
        length_s = site.wait_s(time_s)
        shown = {feeds.read(time_s + length_s * f, 0).stations["A"].working for f in (0.1, 0.9)}
        (working,) = shown
        hidden.append(working)
        time_s += length_s + 1e-3
    assert np.mean(hidden) == pytest.approx(0.3, abs=0.08)


def test_history_tells_nothing_of_the_seed_or_of_events(corridor, disturbed):
    plain = World(corridor(**disturbed), 0).history
    assert World(corridor(events=[{"kind": "outage", "station": "A"}], **disturbed), 9).history == (
        plain
    )
    assert plain.stations["A"].repair_s == 3 * HOUR


def test_a_strategy_cannot_alter_the_world_through_a_report(corridor, disturbed, bits):
    world = World(corridor(**truth_only(disturbed)), 0)
    before = bits(world.road(0, 0, 300 * KM))
    road = Feeds(world).read(0, 0).road
    for values in road.edges_m, road.traffic_mps, road.usual_mps, road.headwind_mps:
        if values.flags.writeable:
            values[:] = 0
    assert bits(world.road(0, 0, 300 * KM)) == before
