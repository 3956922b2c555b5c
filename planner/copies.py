"""`dataclasses.replace` for the values that every replan copies, at an eighth of the cost.

It runs no `__post_init__`, and keeps cached properties, so it is only for classes with neither.
"""

from typing import TYPE_CHECKING

__all__ = ["replace"]

if TYPE_CHECKING:
    # So that mypy checks the names and the types of the changes.
    from dataclasses import replace
else:

    def replace(value, /, **changes):
        copy = object.__new__(type(value))
        copy.__dict__.update(value.__dict__, **changes)
        return copy
