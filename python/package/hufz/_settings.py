"""Checks the arguments that say how to compress."""

import operator
import sys
from typing import Literal, NamedTuple, TypeAlias

from . import _native

Level: TypeAlias = Literal["fast", "default", "best"] | int

_NAMED_LEVELS: dict[str, int] = {"fast": 1, "default": 6, "best": 9}


class Settings(NamedTuple):
    """What the native module takes, in this order. 0 leaves a choice to the library."""

    level: int
    record_size: int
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
        0 if edition is None else checked_int("edition", edition, 1, _native.NEWEST_EDITION),
        item_size,
    )


def chosen_level(level: Level, compresslevel: Level | None) -> Level:
    """The level, under either of its names."""
    if compresslevel is None:
        return level
    if level != "default":
        raise TypeError("give level or compresslevel, not both")
    return compresslevel


def codec_settings(
    level: Level, stride: int | None, edition: int | None
) -> dict[str, Level | None]:
    """Checks a codec's arguments, and returns its configuration in types that JSON can hold."""
    settings = checked_settings(level, stride, edition)
    configuration: dict[str, Level | None] = {
        "level": level if isinstance(level, str) else settings.level,
        "stride": settings.record_size or None,
    }
    # Only if it is set, since hufz 1.1.0 refuses a configuration that names it.
    if settings.edition:
        configuration["edition"] = settings.edition
    return configuration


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
