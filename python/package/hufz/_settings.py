"""Checks the arguments that say how to compress."""

import operator
import sys
from typing import Literal, NamedTuple, TypeAlias

Level: TypeAlias = Literal["fast", "default", "best"] | int

_NAMED_LEVELS: dict[str, int] = {"fast": 1, "default": 6, "best": 9}
_NEWEST_EDITION: int = 2


class Settings(NamedTuple):
    """What the native module takes, in this order. 0 leaves a choice to the library."""

    level: int
    stride: int
    edition: int
    item_size: int


def checked_settings(
    level: Level, stride: int | None, edition: int | None = None, item_size: int = 0
) -> Settings:
    """Raises TypeError or ValueError for an argument that is not valid."""
    if isinstance(level, str):
        if level not in _NAMED_LEVELS:
            raise ValueError(f"level must be 'fast', 'default', 'best' or 1 to 9, not {level!r}")
        level = _NAMED_LEVELS[level]
    return Settings(
        checked_int("level", level, 1, 9),
        0 if stride is None else checked_int("stride", stride, 1),
        0 if edition is None else checked_int("edition", edition, 1, _NEWEST_EDITION),
        item_size,
    )


def codec_settings(level: Level, stride: int | None) -> tuple[Level, int | None]:
    """Checks a codec's arguments, and returns them as types that JSON can hold."""
    settings = checked_settings(level, stride)
    return level if isinstance(level, str) else settings.level, settings.stride or None


def checked_int(name: str, value: int, lowest: int, highest: int | None = None) -> int:
    """Returns `value` as a plain integer that a native size can hold."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if number < lowest or (highest is not None and number > highest):
        allowed = f"at least {lowest}" if highest is None else f"{lowest} to {highest}"
        raise ValueError(f"{name} must be {allowed}, not {number}")
    return min(number, sys.maxsize)
