"""The car and the road."""

from plant.charging import ChargingCurve
from plant.motor import MotorMap
from plant.road import Route, Station
from plant.vehicle import Vehicle

__all__ = ["ChargingCurve", "MotorMap", "Route", "Station", "Vehicle"]
