from math import atan, cos, inf, sin, sqrt, tan

import casadi as ca
import numpy as np
import pytest

from plant.dynamics import STATE_SIZE, Inputs, rk4

G = 9.81


def test_coasting_matches_its_closed_form(rig):
    car = rig.vehicle(preset="ioniq5-paper")
    x = ca.DM.zeros(STATE_SIZE)
    x[2] = 35.0
    for _ in range(100):
        x = rk4(car, 20, x, Inputs(1.0, 0, 0, 0, 0, 0), 0)
    # m dv/dt = -(a + c v²) gives a tangent.
    a, c, m = car.rolling_n, car.drag_n_per_mps2, car.inertia_kg
    first = atan(35 * sqrt(c / a))
    angle = first - 100 * sqrt(a * c) / m
    assert float(x[2]) == pytest.approx(sqrt(a / c) * tan(angle), rel=1e-8)
    assert float(x[1]) == pytest.approx(m / c * np.log(cos(angle) / cos(first)), rel=1e-8)


@pytest.mark.parametrize("grade", [0, 0.04, -0.06])
def test_steady_power_is_load_and_losses(rig, grade):
    car = rig.car(grade=grade)
    drive = car.drive(rig.start(car, 0.6, 30), rig.course(wind=5), until_m=inf, until_s=400)
    v, slope = car.vehicle, atan(grade)
    force = 2041 * G * sin(slope) + 111.9 * cos(slope) + 1.08 * 30 + 0.5093 * 35**2
    terminal = force * 30 + v.motor.loss_at(np.array(30.0), np.array(force)) + 400
    assert drive.speed_mps[-1] == pytest.approx(30, abs=1e-6)
    assert drive.battery_w[-1] == pytest.approx(terminal + 2e-7 * terminal**2, rel=1e-6)


def test_the_books_balance_and_match_height_and_speed(rig):
    car = rig.car(hills_m=90)
    start = rig.start(car)
    drive = car.drive(start, rig.rough_course(200), until_m=200e3, until_s=inf)
    v, books, end = car.vehicle, drive.books, drive.end
    tolerance = 0.0005 * v.capacity_j
    climbed = car.route.elevation_at(np.array(end.position_m))
    assert abs(rig.imbalance_j(start, drive)) < tolerance / 1000
    assert books.climb_j == pytest.approx(v.mass_kg * G * climbed, abs=tolerance)
    assert books.kinetic_j == pytest.approx(v.inertia_kg * end.speed_mps**2 / 2, abs=tolerance / 10)
    assert min(books.motor_loss_j, books.battery_loss_j, books.friction_brake_j) > 0


def test_halving_the_step_changes_energy_by_under_a_thousandth(rig):
    used = []
    for step_s in (1, 0.5):
        car = rig.car(hills_m=60, step_s=step_s)
        start = rig.start(car)
        drive = car.drive(start, rig.rough_course(100), until_m=inf, until_s=inf, halt_m=100e3)
        used.append(start.energy_j - drive.end.energy_j)
    assert used[1] == pytest.approx(used[0], rel=1e-3)


def test_a_full_battery_leaves_a_descent_to_the_brakes(rig):
    car = rig.car(grade=-0.08)
    full, half = (
        car.drive(rig.start(car, soc, 25), rig.course(wanted=25), until_m=20e3, until_s=inf)
        for soc in (0.995, 0.5)
    )
    assert full.energy_j.max() <= car.vehicle.capacity_j
    assert half.books.friction_brake_j == 0
    assert full.books.friction_brake_j > -0.5 * full.books.climb_j


def test_power_limits_speed_on_a_climb(rig):
    car = rig.car(grade=0.1, keys={"max_power_kw": 40})
    speed = car.drive(rig.start(car), rig.course(), until_m=inf, until_s=300).end.speed_mps
    load = 2041 * G * sin(atan(0.1)) + 111.9 * cos(atan(0.1)) + 1.08 * speed + 0.5093 * speed**2
    assert load * speed == pytest.approx(40e3, rel=1e-3)
