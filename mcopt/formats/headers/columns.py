"""Matches a header to a field, and finds the unit in it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable
from typing import NamedTuple

from mcopt.formats.cells.names import skeleton
from mcopt.formats.headers.prices import price_header
from mcopt.formats.headers.vocabulary import OFFERS, Field, Vocabulary
from mcopt.problem.records.quantities import is_unit

_LONGEST_HEADER = 80
# Words that add nothing to the header of a name: "source node" is "source".
_BESIDE_NAMES = re.compile("node|site|city|router|pop|location|name|code|list|id$")
_BESIDE_NUMBERS = re.compile("^(link|edge|span|fibre|fiber|channel|stream|required)")
_EQUIPMENT = re.compile("termination(?=.device)|device|host|switch")
# Alone as a header, these are words rather than units.
_NO_HEADERS = ("us", "ns", "in", "ft", "cm", "seconds")

YES_OR_NO = dict.fromkeys(("yes", "y", "true", "1"), True)
YES_OR_NO |= dict.fromkeys(("no", "n", "false", "0"), False)

# How well a header fits its field: the lower the better. In an inventory, `side_a_device` is the
# node and `side_a_name` its port, and `Port cost` gives way to `Link cost`.
GIVEN, OWN_NAME, SYNONYM, WORDY, INVENTORY, FALLBACK, DEVICE, SIDE = range(8)


class Column(NamedTuple):
    """A column that holds `field`. `of` says what its units or prices are of."""

    field: str
    header: str
    fit: int
    unit: str = ""
    of: str = ""
    key: Hashable = None


def letters(text: str) -> str:
    """A header without case, accents, spaces and signs."""
    return re.sub(r"[\W_]", "", skeleton(text))


def meaning(header: str, vocabulary: Vocabulary) -> Column | None:
    if len(header) > _LONGEST_HEADER:
        return None
    # Elsewhere brackets hold a unit or a remark, but `Source (backup)` is not the source.
    backup = vocabulary.fields.get("backup_root")
    if backup and letters(header) in backup.fallback.split():
        return Column("backup_root", header, FALLBACK)
    if vocabulary is OFFERS and (price := price_header(header)):
        return Column("price", header, SYNONYM, price.currency, of=header)
    for stem, unit, is_bracketed in _splits(header):
        fits = {
            name: fit
            for name, field in vocabulary.fields.items()
            if (not unit or is_bracketed or _takes(field, unit))
            and (fit := _fit(stem, unit, name, vocabulary)) is not None
        }
        if fits:
            name = min(fits, key=fits.__getitem__)
            return Column(name, header, fits[name], unit if vocabulary.fields[name].kind else "")
    measured = re.fullmatch("(.+?)units?", letters(header))
    if measured and "unit" in vocabulary.fields and (owner := meaning(measured[1], vocabulary)):
        return Column("unit", header, WORDY, of=owner.field)
    return None


def end_beside_peer(header: str) -> str | None:
    """`source` for a header such as `Node` or `Local device`, and `target` for `Peer`."""
    core = _EQUIPMENT.sub("", re.sub("node|site|router|(?<=.)(name|id)$", "", letters(header)))
    if core in ("peer", "neighbor", "neighbour", "remote"):
        return "target"
    return "source" if letters(header) and core in ("", "local") else None


def unit_in(header: str, field: Field) -> str:
    """The unit at the end of a header whose other words are not known."""
    units = (
        unit for _, unit, is_bracketed in _splits(header) if is_bracketed or _takes(field, unit)
    )
    return next(units, "") if field.kind else ""


def _splits(header: str) -> list[tuple[str, str, bool]]:
    """Stem, unit and whether it has brackets, for each place where a unit may begin, last first."""
    header = unicodedata.normalize("NFKC", header)  # full-width brackets
    cuts = [cut.start() for cut in re.finditer(r"^|[ _,/-]|(?<=[a-z])(?=[A-Z])", header)]
    bracket = re.search(r"(?!\(s\))[(\[]", header)
    last = bracket.start() if bracket else len(header)
    splits = []
    for end in (last, *(cut for cut in reversed(cuts) if cut < last)):
        rest = header[end:].lstrip(" _,/-")
        bracketed = re.fullmatch(r"[(\[](?:in )?(.*)[)\]]", rest)
        unit = bracketed[1].strip() if bracketed else re.sub("^in[ _]", "", rest)
        splits.append((letters(header[:end]), unit, bool(bracketed)))
    return splits


def _takes(field: Field, unit: str) -> bool:
    if field.kind == "money":
        return is_unit(unit.upper(), "money")
    return field.kind is not None and is_unit(unit, field.kind)


def _fit(stem: str, unit: str, name: str, vocabulary: Vocabulary) -> int | None:
    field = vocabulary.fields[name]
    headers, fallbacks = field.headers.split(), field.fallback.split()
    if name == "length" and stem in ("route", "fibre", "fiber") and _takes(field, unit):
        return FALLBACK
    if not stem:
        is_bare_unit = name in ("capacity", "bandwidth", "length", "delay_ms") and len(unit) > 1
        is_word = unit.lower() in _NO_HEADERS
        return FALLBACK if is_bare_unit and _takes(field, unit) and not is_word else None
    if stem in headers:
        return OWN_NAME if stem == headers[0] else SYNONYM
    core = (_BESIDE_NUMBERS if field.kind else _BESIDE_NAMES).sub("", stem)
    if name in ("destinations", "tags", "risks", "avoid"):
        core = core.rstrip("0123456789")
    if core in headers:
        return WORDY
    if field.kind and (core := re.sub(vocabulary.filler, "", core)) in headers:
        return INVENTORY
    if stem in fallbacks or core in fallbacks:
        return FALLBACK
    if name in ("source", "target", "root", "destinations"):
        plain, devices = _EQUIPMENT.subn("", core)
        if plain.replace("side", "") in headers + fallbacks:
            return DEVICE if devices else SIDE
    return None
