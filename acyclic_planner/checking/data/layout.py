"""The code of each column in row `i` of a table, as SQL.

A key counts 0, 1, 2. A column that refers to a key draws from the same codes, so foreign keys
hold by construction and no table waits for another: cycles need no care. Where a composite key is
referred to, its first rows lie on the diagonal (0, 0), (1, 1), and references point at those.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import count
from math import gcd, isqrt
from random import Random

from acyclic_planner.checking.data.formulas import ColumnName
from acyclic_planner.checking.data.grouping import linked_groups
from acyclic_planner.checking.data.values import ColumnType
from acyclic_planner.schema.model import Schema, Table

_NAMED_LIKE_A_KEY = re.compile(r"(id|key|_sk|_no|_code)$", re.IGNORECASE)
_JOIN_GROWTH = 20  # the hottest key may yield this many times a table's rows in the widest join
_WIDE_JOIN = 10


@dataclass(frozen=True)
class ColumnLayout:
    """A `joined` column is a key or is matched with others; the rest only describe their row."""

    code: str
    joined: bool
    may_be_null: bool


@dataclass(frozen=True)
class TableLayout:
    rows: int
    columns: Mapping[str, ColumnLayout]
    repeats_rows: bool


@dataclass
class _Group:
    """Columns that share one code, being in the same foreign key. Codes stay below `limit`."""

    columns: list[str]
    parents: list[str]
    unique: bool
    referred_to: bool
    limit: int


def lay_out(
    schema: Schema,
    types: Mapping[ColumnName, ColumnType],
    sizes: Mapping[str, int],
    joined: Collection[ColumnName],
    widest_join: int,
    seed: int,
    crowd: int = 0,
) -> dict[str, TableLayout]:
    """A table gets its size, or fewer rows where a key has not that many values.

    `crowd` is as `crowds.crowd_size` gives it.
    """
    most = max(sizes.values(), default=1)
    groups = {table.name: _groups(table, schema, types, most) for table in schema.tables}
    rows, diagonal = _fit_sizes(groups, sizes)
    hottest = round((_JOIN_GROWTH * most) ** (1 / widest_join)) if widest_join <= _WIDE_JOIN else 1
    spread = 0.75 if widest_join <= _WIDE_JOIN else 0.95

    layouts = {}
    for table in schema.tables:
        in_keys = {name for key in table.keys for name in key.columns}
        columns, references = {}, count()
        for group in groups[table.name]:
            first = group.columns[0]
            random = Random(f"{seed} {table.name} {first}")
            is_joined = bool(
                group.parents
                or group.referred_to
                or first in in_keys
                or (table.name, first) in joined
                or _NAMED_LIKE_A_KEY.search(first)
            )
            if group.unique:
                code = "i"
            elif is_joined:
                code = _reference(group, rows[table.name], hottest, spread, random)
                code = _with_crowd(code, group, rows[table.name], crowd, next(references))
                if table.name in group.parents:  # A hierarchy: each row refers to an earlier one.
                    code = f"({code} % greatest(i, 1))"
                if group.referred_to:
                    code = f"if(i < {diagonal[table.name]}, i, {code})"
            else:
                distinct = min(random.choice((5, 20, 100, 400)), group.limit + 4)
                code = f"floor(pow({chance(random)}, 2) * {distinct})::BIGINT"
            for name in group.columns:
                nullable = types[table.name, name].nullable and not group.referred_to
                columns[name] = ColumnLayout(code, is_joined, nullable)
        repeats = not table.keys and widest_join <= _WIDE_JOIN
        repeats &= not any(group.referred_to for group in groups[table.name])
        layouts[table.name] = TableLayout(rows[table.name], columns, repeats)
    return layouts


def chance(random: Random) -> str:
    """SQL for a number in [0, 1) that depends only on the row and on `random`."""
    return f"(hash(i + {random.getrandbits(48)}) % 1000003 / 1000003)"


def _groups(
    table: Table, schema: Schema, types: Mapping[ColumnName, ColumnType], most: int
) -> list[_Group]:
    references = [key for key in schema.foreign_keys if key.table == table.name]
    referred_to = {
        name
        for key in schema.foreign_keys
        if key.parent == table.name
        for name in key.parent_columns
    }
    links = [*(key.columns for key in references), *((column.name,) for column in table.columns)]
    return [
        _Group(
            columns=names,
            parents=[key.parent for key in references if key.columns[0] in names],
            unique=any(set(key.columns) <= set(names) for key in table.keys),
            referred_to=not referred_to.isdisjoint(names),
            limit=min(most, *(types[table.name, name].capacity for name in names)),
        )
        for names in linked_groups(links)
    ]


def _fit_sizes(
    groups: Mapping[str, list[_Group]], sizes: Mapping[str, int]
) -> tuple[dict[str, int], dict[str, int]]:
    """Each table's rows, and those that may be referred to. Shrinks until all of them agree."""
    rows, diagonal = dict(sizes), dict(sizes)
    changed = True
    while changed:
        before = dict(diagonal)
        for table, own in groups.items():
            for group in own:
                group.limit = min([group.limit, *(diagonal[parent] for parent in group.parents)])
                if group.unique:
                    rows[table] = min(rows[table], group.limit)
                elif group.referred_to:
                    diagonal[table] = min(diagonal[table], group.limit, (sizes[table] + 1) // 2)
            diagonal[table] = min(diagonal[table], rows[table])
        changed = diagonal != before
    return rows, diagonal


def _reference(group: _Group, rows: int, hottest: int, spread: float, random: Random) -> str:
    """Codes with a bounded fan-out: random ones would make a wide join explode now and then.

    The rows are shuffled. The first share two hot codes, the next few dangle if they may, and the
    rest cover part of the range, a different part for each column, some codes twice.
    """
    step = next(n for n in count(random.randrange(rows, 2 * rows)) if gcd(n, rows) == 1)
    place = f"((i * {step} + {random.randrange(rows)}) % {rows})"
    hot = min(hottest, rows // 4)
    dangling = 0 if group.parents else rows // 20
    start = int(random.random() * (1 - spread) * group.limit)
    return (
        f"(CASE WHEN {place} < {hot} THEN {group.limit // 2}"
        f" WHEN {place} < {hot + hot // 2} THEN {group.limit // 3}"
        f" WHEN {place} >= {rows - dangling} THEN {group.limit} + i % {rows}"
        f" ELSE {start} + {place} * {int(spread * group.limit)} // {rows} END)"
    )


def _with_crowd(code: str, group: _Group, rows: int, crowd: int, place: int) -> str:
    """The table's last rows, half of them at most, share the lowest codes evenly.

    Each column steps through those at a pace set by its `place`, so that pairs of codes differ.
    """
    size = min(crowd, isqrt(rows // 2))
    if not 2 <= size < group.limit // 3:  # the hot codes must stay outside it
        return code
    shared = f"(i + {place} * (i // {size})) % {size}"
    return f"if(i BETWEEN {rows - size * size} AND {rows - 1}, {shared}, {code})"
