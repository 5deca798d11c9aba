"""Finds a table's header, without taking a row of data for one."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from mcopt.formats.headers.columns import FALLBACK, GIVEN, letters
from mcopt.formats.headers.given import GivenColumns
from mcopt.formats.headers.prices import is_amount
from mcopt.formats.headers.vocabulary import LINKS, OFFERS, POLICIES, Vocabulary
from mcopt.formats.tables.layout.grid import HEADER_WITHIN, Row, Table
from mcopt.problem.errors import InputError, warn
from mcopt.problem.records.quantities import is_figure

# The last letters of headers that could be names of nodes.
_END_MARKS = tuple("abzuv12")


def best_header(rows: Sequence[Row], vocabulary: Vocabulary, given: GivenColumns) -> Table:
    """The table below the header. Failing that, the one below the likeliest row."""
    tables = [Table(row.place, vocabulary, given, row.cells, []) for row in rows[:HEADER_WITHIN]]
    links = [position for position, table in enumerate(tables) if _is_link(table, rows)]
    for position in links:
        tables[position].columns = {}
    for table in tables if vocabulary is OFFERS else ():
        # `10G` may head a column of prices, but beside a plain number it is an offer's speed.
        if len(table.columns) == 1 and any(map(is_amount, table.header.values())):
            table.columns = {}
    width = usual_width(rows)

    def score(position: int) -> tuple[bool, int, bool]:
        table, row = tables[position], rows[position]
        if not table.lacks():
            return True, len(table.columns), True
        known = -1 if links and position > links[0] else len(plain_headers(table))
        return False, known, max(row.cells) >= width - 1 and not row.is_comment

    position = max(range(len(tables)), key=score)
    tables[position].rows = list(rows[position + 1 :])
    return tables[position]


def plain_headers(table: Table) -> list[str]:
    """The known headers that are unlikely names for nodes, unlike `A` or `Site 1`."""
    best = (columns[0] for columns in table.columns.values())
    return [each.header for each in best if each.fit < FALLBACK and not each.header[-1].isdigit()]


def usual_width(rows: Sequence[Row]) -> int:
    widths = Counter(max(row.cells) + 1 for row in rows[:HEADER_WITHIN] if not row.is_comment)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _may_be_link(table: Table) -> bool:
    """Whether the header names two ends and little else, and so could be a link between them."""
    if table.vocabulary is not LINKS or table.lacks():
        return False
    # A link's row may well hold a word such as `directed` or `duct`.
    if table.columns.keys() - {*LINKS.required, "direction", *POLICIES}:
        return False
    return not any(each[0].fit == GIVEN for each in table.columns.values())


def _is_link(table: Table, rows: Sequence[Row]) -> bool:
    """Whether a row such as `Site A, Site B` is a link rather than a header."""
    if not _may_be_link(table):
        return False
    ends, others = _ends(table), _cells_at_ends(table, rows)
    recurs = bool(ends & others)
    has_figures = any(str(cell).strip()[0].isdigit() for cell in table.header.values())
    if not all(letters(end).endswith(_END_MARKS) for end in ends):
        return has_figures and recurs
    if ends == {"u", "v"}:
        return has_figures or recurs
    if recurs or table.given.order_suits(LINKS) or all(len(end) == 1 for end in ends):
        return True
    are_numbered = all(re.search(r"(\b[a-zA-Z]|\d)$", end) for end in ends)
    return has_figures and (are_numbered or _is_series(ends, others))


def warn_if_like_link(table: Table) -> None:
    """Warn of a header whose ends are named like nodes below, as `node1, node2` over `node7`."""
    if _may_be_link(table) and _is_series(_ends(table), _cells_at_ends(table, table.rows)):
        warn(
            f"{table.place}: taken for the header; if it is a link, give the fields in order, as "
            "in --columns 'source,target'"
        )


def _ends(table: Table) -> set[str]:
    return {table.columns[name][0].header for name in LINKS.required}


def _cells_at_ends(table: Table, rows: Sequence[Row]) -> set[str]:
    keys = [table.columns[name][0].key for name in LINKS.required]
    below = (row.cells for row in rows if row.cells != table.header)
    return {str(cells.get(key)).strip() for cells in below for key in keys}


def _is_series(ends: set[str], others: set[str]) -> bool:
    """Whether the ends are named like other nodes, as beside `Site C` or `node3`."""
    ends = {end for end in ends if letters(end).endswith(_END_MARKS)}
    return bool(ends) and not set(map(_shape, ends)).isdisjoint(map(_shape, others))


def _shape(name: str) -> str:
    return re.sub(r"\d+$", "1", re.sub("[a-zA-Z]$", "a", name))


def without_header(rows: Sequence[Row], vocabulary: Vocabulary, given: GivenColumns) -> Table:
    """The table whose fields the caller has given in order."""
    titles = (row.is_comment or len(row.cells) < 2 for row in rows)
    body = list(rows[next((i for i, is_title in enumerate(titles) if not is_title), 0) :])
    if len(given.in_order) > (width := max(max(row.cells) + 1 for row in body)):
        raise InputError(
            f"--columns names {len(given.in_order)} fields, but no row has over {width}"
        )
    given.is_order_used = True
    header = dict(enumerate(given.in_order))
    return Table(body[0].place, vocabulary, given, header, body, has_header=False)


def require_header(table: Table) -> None:
    """Refuse a table that lacks a column, and say so if it lacks its whole header."""
    if not table.lacks():
        return
    cells = [str(cell).strip() for cell in table.header.values()]
    below = {str(cell).strip() for row in table.rows[:1000] for cell in row.cells.values()}
    vocabulary = table.vocabulary
    is_data = any(map(is_figure, cells)) or bool(below.intersection(cells))
    is_refused_link = not table.columns and table.given.match(table.header, vocabulary)
    if is_refused_link or (is_data and not plain_headers(table)):
        example = [*vocabulary.required, "cost"] if vocabulary is LINKS else vocabulary.required
        raise InputError(
            f"the table of {vocabulary.what} has no header: {', '.join(cells)[:60]!r} looks like "
            "data. Add one, or give the fields in order, as in "
            f"--columns '{','.join(example[: max(2, len(cells))])}'. If it is the header, name its "
            "columns with --columns 'HEADER=FIELD'"
        )
    table.require_columns()
