"""Turns the bookings of requests into scenarios."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date, datetime, time
from typing import NamedTuple

from mcopt.formats.drafts.draft import Entry, Fields
from mcopt.problem.errors import TooLargeError

UNDATED = date.min  # the day of times that have none
MOST_MENTIONS = 10_000_000  # of scenarios, by all requests

Period = tuple[datetime, ...]  # a start and an end, or neither


class Booking(NamedTuple):
    """On in the scenarios `names`, from the first of `times` until just before the second."""

    names: tuple[str, ...]
    times: Period


def settle_scenarios(requests: Sequence[Entry]) -> None:
    """Replace the bookings in each `when` by names: one for each largest set that is on at once."""
    booked = [(fields, each) for _, fields in requests for each in fields.pop("when", ())]
    names = dict.fromkeys(name for _, each in booked for name in each.names) or [""]
    by_name: dict[str, list[tuple[Fields, Period]]] = {name: [] for name in names}
    for fields, booking in booked:
        for name in booking.names or names:
            by_name[name].append((fields, booking.times))
    mentions = 0
    for name, own in by_name.items():
        peaks = _peaks([times for _, times in own if times])
        labels = [f"{name} {label}".strip() for label in _labels(peaks)] or [name]
        for fields, times in own:
            during = labels[slice(*(bisect_left(peaks, at) for at in times))] if times else labels
            fields.setdefault("when", []).extend(during)
            if (mentions := mentions + len(during)) > MOST_MENTIONS:
                raise TooLargeError(
                    f"the bookings are in too many scenarios: the limit is {MOST_MENTIONS:,} in "
                    "all; leave the times of the longest blank, so that they are always on"
                )


def _peaks(periods: Sequence[Period]) -> list[datetime]:
    """The starts after which something ends before anything else starts."""
    starts = sorted({start for start, _ in periods})
    ends = sorted(end for _, end in periods)
    ended = [*(bisect_right(ends, start) for start in starts), len(ends)]
    return [start for n, start in enumerate(starts) if ended[n + 1] > ended[n]]


def _labels(peaks: Sequence[datetime]) -> list[str]:
    if all(at.time() == time() and at.date() != UNDATED and not at.tzinfo for at in peaks):
        return [str(at.date()) for at in peaks]
    texts = (at.isoformat(" ", "seconds" if at.second else "minutes") for at in peaks)
    return [text.removeprefix(f"{UNDATED} ") for text in texts]
