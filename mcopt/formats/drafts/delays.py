"""Derives links' delays from lengths and coordinates, and warns of implausible ones."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import Any

from mcopt.formats.drafts.draft import REFUSED, Draft, Entry, Link
from mcopt.formats.headers.vocabulary import BACK

KM_PER_MS = 200
EARTH_RADIUS_KM = 6371.0
# Once round the Earth in fibre.
_LONGEST_MS = 200
# Equipment adds some delay, and coordinates are rough.
_SLACK_MS, _SLACK_KM = 2, 50
_MOST_DETOUR = 100
# A few places may well be rounded to whole degrees.
_FEWEST_ON_A_GRID = 8

Position = tuple[float, float]


def is_drawing(positions: Collection[Position]) -> bool:
    """Whether these are pixels, a layout in the unit square or a grid, rather than places."""
    if not all(_is_on_earth(*position) for position in positions):
        return True
    values = [value for position in positions for value in position]
    is_grid = len(positions) >= _FEWEST_ON_A_GRID and all(x >= 0 and x % 1 == 0 for x in values)
    return is_grid or all(abs(value) <= 1 for value in values)


def _is_on_earth(lon: float, lat: float) -> bool:
    return -180 <= lon <= 360 and -90 <= lat <= 90


def great_circle_km(one: Position, other: Position) -> float:
    lon1, lat1, lon2, lat2 = map(math.radians, (*one, *other))
    north, east = math.sin((lat2 - lat1) / 2), math.sin((lon2 - lon1) / 2)
    half_chord = math.sqrt(abs(north**2 + math.cos(lat1) * math.cos(lat2) * east**2))
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, half_chord))


def settle_delays(draft: Draft, nodes: Sequence[Entry], links: Sequence[Link]) -> None:
    """Give each link a delay from its length, or else from the distance between its ends."""
    positions = _positions(draft, nodes)
    doubts, are_positions_used = [], False
    for link in links:
        fields = link.fields
        ends = [positions[end] for end in link.ends if end in positions]
        apart = great_circle_km(*ends) if len(ends) == 2 else None
        km, km_back = (_length(draft, link, name) for name in ("length", "length" + BACK))
        fields["length"] = km
        if km_back is not None and "delay_ms" not in fields:
            fields.setdefault("delay_ms" + BACK, _delay(km_back))
        if "delay_ms" not in fields and (km, apart) != (None, None):
            are_positions_used |= km is None
            fields["delay_ms"] = _delay(apart if km is None else km)
        for delay in (fields.get("delay_ms"), fields.get("delay_ms" + BACK)):
            if doubt := _doubt(delay, km if apart is None else apart):
                doubts.append(f"{link.place.spot}: a delay of {delay:g} ms is not plausible{doubt}")
    if are_positions_used and is_drawing(positions.values()):
        draft.warn("delays are taken from coordinates that look like a drawing's grid")
    if doubts:
        more = f" (nor are {len(doubts) - 1} more)" if doubts[1:] else ""
        draft.warn(
            f"{doubts[0]}{more}; bare delays are ms and bare lengths km, so state another unit in "
            "the header or as in --columns 'delay=delay (us)'"
        )


def _delay(km: Any) -> float:
    return round(km / KM_PER_MS, 9)


def _doubt(delay: Any, km: float | None) -> str | None:
    if not isinstance(delay, float):
        return None
    if km is not None:
        is_faster_than_light = 2 * delay * KM_PER_MS < km - _SLACK_KM
        if is_faster_than_light or delay > max(_SLACK_MS, _MOST_DETOUR * km / KM_PER_MS):
            return f" between ends {km:.4g} km apart"
    return " on one link" if delay > _LONGEST_MS else None


def _length(draft: Draft, link: Link, name: str) -> float | None:
    km = link.fields.pop(name, None)
    if km is None or km is REFUSED:
        return None
    if 0 <= km < math.inf:
        return km
    draft.refuse(link.place, f"{name}: should be a finite number from 0, got {km:g}")
    return None


def _positions(draft: Draft, nodes: Sequence[Entry]) -> dict[str, Position]:
    positions: dict[Any, Position] = {}
    for place, node in nodes:
        lon, lat = node.get("lon"), node.get("lat")
        if isinstance(lon, float) and isinstance(lat, float):
            if _is_on_earth(lon, lat):
                positions[node.get("id")] = lon, lat
            else:
                draft.refuse(
                    place,
                    f"longitude {lon:g} and latitude {lat:g} are not on Earth; if they are a "
                    "drawing's, leave them out as in --columns 'lon=ignore,lat=ignore'",
                )
    return positions
