"""The rows of a node: those that its solution breaks come in, and idle ones go."""

from __future__ import annotations

from mcopt.bounds.sharing import simplex
from mcopt.bounds.sharing.choices import Options
from mcopt.bounds.sharing.knapsack_cuts import separate
from mcopt.bounds.sharing.pool import Pool
from mcopt.bounds.sharing.simplex import Rows, row_sum
from mcopt.bounds.sharing.workspace import Model, Node
from mcopt.problem.arrays.runs import NONE, Array
from mcopt.runtime.compiled import inner

LEAST_VIOLATION, IDLE_SOLVES = 1e-5, 3


@inner
def _copy_row(source: Rows, row: int, rows: Rows, into: int) -> None:
    first, stop, slot = source.start[row], source.start[row + 1], rows.start[into]
    for each in range(first, stop):
        rows.feature[slot], rows.weight[slot] = source.feature[each], source.weight[each]
        slot += 1
    rows.limit[into], rows.start[into + 1] = source.limit[row], slot


@inner
def _keep_rows(rows: Rows, number: Array, count: int) -> None:
    slot = first = 0
    for row in range(count):
        stop = rows.start[row + 1]
        if number[row] != NONE:
            for each in range(first, stop):
                rows.feature[slot], rows.weight[slot] = rows.feature[each], rows.weight[each]
                slot += 1
            rows.limit[number[row]], rows.start[number[row] + 1] = rows.limit[row], slot
        first = stop


@inner
def drop_idle_rows(node: Node) -> None:
    """Drop the rows that have not been tight for some solves, and number the others anew."""
    basis, number = node.basis, node.work.listed
    sizes, kept, places = basis.sizes[0], 0, 0
    for column in range(sizes.tight):
        node.idle[basis.tight[column]] = -1
    for row in range(sizes.rows):
        number[row] = NONE
        if node.idle[row] < IDLE_SOLVES:
            number[row], node.idle[kept] = kept, node.idle[row] + 1
            kept += 1
    _keep_rows(node.rows, number, sizes.rows)
    for place in range(sizes.rows):
        basic = basis.basic[place]
        if basic >= 0 or number[~basic] != NONE:
            basis.basic[places] = basic if basic >= 0 else ~number[~basic]
            basis.value[places] = basis.value[place]
            for column in range(sizes.tight):
                basis.inverse[places, column] = basis.inverse[place, column]
            places += 1
    for column in range(sizes.tight):
        basis.tight[column] = number[basis.tight[column]]
    sizes.rows = kept
    sizes.effort += kept * (20 + sizes.tight // 4)


@inner
def take_next_row(options: Options, node: Node) -> None:
    row = node.basis.sizes[0].rows
    node.idle[row], slack = 0, node.rows.limit[row] - row_sum(node.rows, row, node.uses)
    simplex.include_row(options, node.rows, node.basis, node.work, slack)


@inner
def _list_broken(pool: Pool, uses: Array, least_depth: float, broken: Array) -> int:
    """Keep the deepest of the families' deepest rows in `broken`, in order, and count them."""
    count = 0
    for family in range(len(pool.first_row) - 1):
        best, deepest = NONE, least_depth
        for row in range(pool.first_row[family], pool.first_row[family + 1]):
            over = row_sum(pool.rows, row, uses) - pool.rows.limit[row]
            if over > LEAST_VIOLATION and over > deepest * pool.length[row]:
                best, deepest = row, over / pool.length[row]
        if best != NONE:
            place, count = count, min(count + 1, len(broken) - 1)
            while place and broken[place - 1].depth < deepest:
                broken[place].row, broken[place].depth = (
                    broken[place - 1].row,
                    broken[place - 1].depth,
                )
                place -= 1
            broken[place].row, broken[place].depth = best, deepest
            least_depth = deepest if place == len(broken) - 1 else least_depth
    return count


@inner
def add_cuts(model: Model, node: Node, least_depth: float) -> bool:
    """Add the deepest cut of each sack and family. Returns whether any is broken."""
    pool, sizes = model.pool, node.basis.sizes[0]
    count = _list_broken(pool, node.uses, least_depth, node.broken)
    is_broken = count > 0
    for place in range(min(count, len(node.idle) - sizes.rows)):
        _copy_row(pool.rows, node.broken[place].row, node.rows, sizes.rows)
        take_next_row(model.options, node)
    for sack in model.sacks.sacks:
        if sizes.rows < len(node.idle) and separate(
            model.sacks, sack, node.packing, node.uses, node.rows, sizes.rows
        ):
            is_broken = True
            take_next_row(model.options, node)
    sizes.effort += len(pool.rows.feature) + 150 * len(model.sacks.members)
    return is_broken
