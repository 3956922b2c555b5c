"""What a user writes or brings: scenario files, routes, stations and cars."""

from scenarios.errors import InputError

__all__ = ["InputError"]
