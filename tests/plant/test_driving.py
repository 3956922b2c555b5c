from dataclasses import replace
from math import inf

import numpy as np
import pytest

from plant.road import DETOUR_SPEED_MPS, held


@pytest.mark.parametrize("step_s", [0.2, 1, 2])
def test_any_course_is_driven_under_its_ceiling_to_the_halt(rig, step_s):
    car, random = rig.car(hills_m=60, step_s=step_s), np.random.default_rng(0)
    for _ in range(500):
        cells = random.integers(1, 25)
        length = random.choice([0.5, 7, 30, 400], cells)
        ceiling = random.choice([0.5, 1, 6 / 3.6, 14, 33, *random.uniform(1, 45, 5)], cells)
        wanted, wanted_end = random.choice([0, 1, 10, 25, 45], (2, cells))
        wind = random.uniform(-30, 30, cells)
        course = rig.course(np.cumsum(length) - length, wanted, ceiling, wind, wanted_end)
        halt = random.choice([random.uniform(0, 1.2) * length.sum(), 10 ** random.uniform(-7, 1)])
        start, halt_speed = rig.start(car), random.choice([0, 14.0])
        drive = car.drive(
            start, course, until_m=inf, until_s=inf, halt_m=halt, halt_speed_mps=halt_speed
        )
        assert drive.end.position_m == halt
        assert drive.end.speed_mps <= halt_speed
        assert (drive.speed_mps <= held(course.start_m, ceiling, drive.position_m) + 1e-9).all()
        change, span_s = np.diff(drive.speed_mps, prepend=0), np.diff(drive.time_s, prepend=0)
        assert ((change > -1.5 * span_s - 0.05) & (change < 1.2 * span_s + 0.05)).all()
        assert abs(rig.imbalance_j(start, drive)) < 1


def test_a_drive_hardly_depends_on_how_it_is_cut(rig):
    car, course = rig.car(hills_m=60), rig.rough_course(30)
    whole = car.drive(rig.start(car), course, until_m=inf, until_s=inf, halt_m=30e3).end

    def in_pieces(piece_m, piece_s):
        state = rig.start(car)
        while state.position_m < 30e3:
            until_m, until_s = state.position_m + piece_m, state.time_s + piece_s
            state = car.drive(state, course, until_m=until_m, until_s=until_s, halt_m=30e3).end
        return state

    assert in_pieces(777, inf) == whole
    by_time = in_pieces(inf, 17.3)
    assert by_time.time_s == pytest.approx(whole.time_s, abs=1)
    assert by_time.energy_j == pytest.approx(whole.energy_j, abs=1e-4 * car.vehicle.capacity_j)


def test_the_car_waits_before_a_closed_road_and_goes_on_when_it_opens(rig):
    car = rig.car()
    start = rig.start(car, speed=30)
    closed = rig.course([0, 2000, 3000], ceiling=[33, 0, 33])
    drive = car.drive(start, closed, until_m=5000, until_s=7200.5)
    assert (drive.end.position_m, drive.end.speed_mps, drive.end.time_s) == (2000, 0, 7200.5)
    assert drive.books.auxiliary_j == pytest.approx(400 * 7200.5)
    assert abs(rig.imbalance_j(start, drive)) < 1
    again = car.drive(drive.end, closed, until_m=5000, until_s=7500).end
    assert (again.position_m, again.time_s) == (2000, 7500)
    assert car.drive(again, rig.course(), until_m=5000, until_s=inf).end.position_m >= 5000


def test_a_car_above_its_ceiling_brakes_hard_to_a_crawl(rig):
    car = rig.car()
    crawl = rig.course(ceiling=6 / 3.6)
    drive = car.drive(rig.start(car, speed=33), crawl, until_m=1000, until_s=inf)
    assert drive.speed_mps[0] == pytest.approx(33 - 8, abs=0.3)
    assert drive.speed_mps[4:] == pytest.approx(6 / 3.6)


@pytest.mark.parametrize("halt_m", [0, 1e-9, 3])
def test_a_halt_too_near_to_brake_for_is_kept_and_booked(rig, halt_m):
    car = rig.car()
    start = rig.start(car, speed=30)
    drive = car.drive(start, rig.course(), until_m=inf, until_s=inf, halt_m=halt_m)
    assert (drive.end.position_m, drive.end.speed_mps) == (halt_m, 0)
    assert drive.books.kinetic_j == pytest.approx(-car.vehicle.inertia_kg * 450, rel=1e-3)
    assert abs(rig.imbalance_j(start, drive)) < 1


def test_a_hill_too_steep_to_climb_ends_in_a_wait(rig):
    car = rig.car(grade=0.7)
    end = car.drive(rig.start(car, speed=10), rig.course(), until_m=1000, until_s=600).end
    assert (end.time_s, end.speed_mps) == (600, 0)


def test_the_car_strands_at_exactly_empty(rig):
    car = rig.car()
    start = rig.start(car, soc=0.02)
    drive = car.drive(start, rig.course(), until_m=100e3, until_s=inf)
    assert drive.energy_j.min() == drive.end.energy_j == 0
    assert abs(rig.imbalance_j(start, drive)) < 1
    assert len(car.drive(drive.end, rig.course(), until_m=100e3, until_s=inf).time_s) == 0


def test_a_detour_is_level_and_leaves_the_position_alone(rig):
    hilly, level = rig.car(grade=0.1), rig.car()
    start = replace(rig.start(level, speed=DETOUR_SPEED_MPS), position_m=1234.0)
    detour = hilly.detour(start, 2000, end_speed_mps=0)
    assert detour.end == level.detour(start, 2000, end_speed_mps=0).end
    assert set(detour.position_m) == {1234}
    braking_s = DETOUR_SPEED_MPS / 1.5 / 2
    assert detour.end.time_s == pytest.approx(2000 / DETOUR_SPEED_MPS + braking_s, abs=0.5)
