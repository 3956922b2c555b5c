"""A bounded cache for parts of the world that can be made again."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

_Value = TypeVar("_Value")


class Memo(Generic[_Value]):
    """Unlike `lru_cache` on a method it forms no cycle, so a dropped world is freed at once."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: dict[Hashable, _Value] = {}

    def get(self, make: Callable[..., _Value], *key: int) -> _Value:
        """`make(*key)`, remembered."""
        if key not in self._values:
            if len(self._values) >= self._size:
                del self._values[next(iter(self._values))]
            self._values[key] = make(*key)
        return self._values[key]
