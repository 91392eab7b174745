"""Units and their spellings, in lower case, without punctuation or the word "per"."""

from __future__ import annotations

from typing import NamedTuple


class Unit(NamedTuple):
    """`size` is in metres, minutes, or metres an hour."""

    name: str
    size: float


def _spelt(units: dict[Unit, str]) -> dict[str, Unit]:
    return {word: unit for unit, words in units.items() for word in words.split()}


METRE, KILOMETRE = Unit("m", 1.0), Unit("km", 1000.0)
FOOT, MILE = Unit("ft", 0.3048), Unit("mi", 1609.344)
MINUTE = Unit("min", 1.0)

LENGTHS = _spelt(
    {
        METRE: "m meter meters metre metres",
        KILOMETRE: "km kms kilometer kilometers kilometre kilometres",
        MILE: "mi mile miles",
        FOOT: "ft foot feet",
        Unit("yd", 0.9144): "yd yard yards",
    }
)
TIMES = _spelt(
    {
        Unit("s", 1 / 60): "s sec secs second seconds",
        MINUTE: "min mins minute minutes",
        Unit("h", 60.0): "h hr hrs hour hours",
    }
)
SPEEDS = {
    length + time: Unit(f"{far.name}/{long.name}", far.size * (60 / long.size))
    for length, far in LENGTHS.items()
    for time, long in TIMES.items()
}
SPEEDS |= {
    short: SPEEDS[full]
    for short, full in {
        "mph": "mih",
        "kph": "kmh",
        "kmph": "kmh",
        "mps": "ms",
        "fps": "fts",
    }.items()
}
# OpenStreetMap's `maxspeed` may also be in knots.
TAG_SPEEDS = SPEEDS | {"knots": Unit("knots", 1852.0)}
# Flows and capacities are never converted.
RATES = {"vph", "vphpl", "pcphpl"} | {
    vehicle + time + lane
    for vehicle in ("", "veh", "vehs", "vehicles", "pcu", "pce")
    for time in ("", "h", "hr", "hour")
    for lane in ("", "lane")
    if vehicle or time
}

# The units that the name of each field's column may end in. Other fields take any.
FIELD_UNITS = {
    **dict.fromkeys(("length", "vdf_length"), LENGTHS),
    **dict.fromkeys(("speed", "vdf_speed"), SPEEDS),
    **dict.fromkeys(("free_flow_time", "vdf_fftt"), TIMES),
}
ANY_UNIT = {*LENGTHS, *TIMES, *SPEEDS, *RATES}

# Where only one of length and speed has a unit, the other's usual one.
USUAL_SPEED = {"m": "kmh", "km": "kmh", "ft": "mph", "yd": "mph", "mi": "mph"}
