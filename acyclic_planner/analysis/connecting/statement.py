"""The SELECT that joins some tables and returns some of their columns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest

from sqlglot import exp

from acyclic_planner.analysis.connecting.totals import Total
from acyclic_planner.builders import all_of, call
from acyclic_planner.dialects import get_dialect
from acyclic_planner.query.binding.fresh_names import FreshNames
from acyclic_planner.schema.links import Link
from acyclic_planner.schema.model import Table

# Names that people give to columns, and that these engines reserve unknown to sqlglot.
_RESERVED = {
    "tsql": "backup browse checkpoint close current database file identity key open option plan "
    "print public read restore rule save statistics tran transaction",
    "oracle": "access audit cluster comment file initial level mode number online option prior "
    "public resource rows session share size start uid validate",
    "sqlite": "action add autoincrement index nothing transaction",
}


@dataclass(frozen=True)
class Source:
    """An item of FROM, which joins call `name`: one table, or a union of several.

    For a union, `columns` holds what to take from each table; the first table's names are kept.
    """

    name: str
    tables: tuple[Table, ...]
    columns: tuple[tuple[str, ...], ...] = ()
    alias: str | None = None


@dataclass(frozen=True)
class Statement:
    """Each source after the first is joined to earlier ones. An output is a source and a column.

    `totals` has the aggregate of each output, or None for one that is grouped by. With any, the
    joins are LEFT JOINs, so that a bill with no receipt still counts.
    """

    sources: Sequence[Source]
    joins: Sequence[Link]
    outputs: Sequence[tuple[str, str]]
    distinct: bool = False
    totals: Sequence[Total | None] = ()

    def sql(self, dialect: str) -> str:
        name = partial(_identifier, dialect=dialect)
        fresh = FreshNames()
        aliases = {source.name: _alias(source, fresh) for source in self.sources}

        def column(source: str, column: str) -> exp.Column:
            return exp.Column(this=name(column), table=name(aliases[source]))

        select = exp.Select(distinct=exp.Distinct() if self.distinct else None)
        for (holder, wanted), title, total in zip_longest(
            self.outputs, self._titles(aliases), self.totals
        ):
            value = column(holder, wanted)
            if total:
                argument = exp.Distinct(expressions=[value]) if total.is_distinct else value
                select.append(
                    "expressions", exp.Alias(this=call(total.function, argument), alias=name(title))
                )
                continue
            select.append("expressions", _named(value, title, dialect))
            if self.totals:
                select.group_by(column(holder, wanted), copy=False)
        place = {source.name: at for at, source in enumerate(self.sources)}
        conditions: list[list[exp.Expr]] = [[] for _ in self.sources]
        for link in self.joins:
            for ours, theirs in zip(link.columns, link.parent_columns, strict=True):
                sides = [(link.table, ours), (link.parent, theirs)]
                late, early = sorted(sides, key=lambda side: -place[side[0]])
                equal = exp.EQ(this=column(*late), expression=column(*early))
                conditions[place[late[0]]].append(equal)
        for source, on in zip(self.sources, conditions, strict=True):
            item = _from_item(source, aliases[source.name], dialect)
            if on:
                select.append(
                    "joins",
                    exp.Join(this=item, on=all_of(on), side="LEFT" if self.totals else None),
                )
            else:
                select.from_(item, copy=False)
        return get_dialect(dialect).sqlglot.generate(select, copy=False, pretty=True)

    def _titles(self, aliases: dict[str, str]) -> list[str]:
        """Two columns called `name` come back as `artist_name` and `track_name`."""
        outputs = list(zip_longest(self.outputs, self.totals))
        uses = Counter(column.lower() for (_, column), total in outputs if not total)
        fresh = FreshNames(frozenset(uses))
        return [
            column
            if not total and uses[column.lower()] == 1
            else fresh.claim(f"{f'{total.function}_' if total else ''}{aliases[source]}_{column}")
            for (source, column), total in outputs
        ]


def _alias(source: Source, fresh: FreshNames) -> str:
    own = source.tables[0].path[-1]
    if source.alias or own in fresh:
        return fresh.claim(source.alias or "_".join(source.tables[0].path))
    fresh.reserve(own)
    return own


def _from_item(source: Source, alias: str, dialect: str) -> exp.Expr:
    title = exp.TableAlias(this=_identifier(alias, dialect))
    if len(source.tables) == 1:
        table = _table(source.tables[0], dialect)
        if alias != table.name:
            table.set("alias", title)
        return table
    branches = [
        exp.select(
            *(
                _named(exp.Column(this=_identifier(column, dialect)), first, dialect)
                for column, first in zip(columns, source.columns[0], strict=True)
            )
        ).from_(_table(table, dialect), copy=False)
        for table, columns in zip(source.tables, source.columns, strict=True)
    ]
    return exp.Subquery(this=exp.union(*branches, copy=False), alias=title)


def _table(table: Table, dialect: str) -> exp.Table:
    parts = (_identifier(part, dialect) for part in reversed(table.path))
    return exp.Table(**dict(zip(("this", "db", "catalog"), parts, strict=False)))


def _named(column: exp.Column, title: str, dialect: str) -> exp.Expr:
    if column.name == title:
        return column
    return exp.Alias(this=column, alias=_identifier(title, dialect))


def _identifier(name: str, dialect: str) -> exp.Identifier:
    identifier = get_dialect(dialect).spell(name)
    folds_upward = dialect in ("oracle", "snowflake") and name != name.upper()
    if folds_upward or name.lower() in _RESERVED.get(dialect, "").split():
        identifier.set("quoted", True)
    return identifier
