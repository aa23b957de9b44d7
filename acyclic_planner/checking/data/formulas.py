"""What a query asks of the rows, as a formula over its relations: one for each use of a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from sqlglot import ErrorLevel, exp

from acyclic_planner.schema.model import Table

ColumnName = tuple[str, str]  # of a table, and of its column
SIZE: ColumnName = ("", "size")  # stands for the number of rows in a group


@dataclass(frozen=True)
class Slot:
    """A column of one of the query's relations. A group's size has a negative `relation`."""

    relation: int
    column: str


@dataclass(frozen=True)
class Exists:
    relation: int


@dataclass(frozen=True)
class Same:
    slots: tuple[Slot, ...]


@dataclass(frozen=True)
class Check:
    """A predicate in DuckDB's SQL, in which `argument(n)` stands for the n-th slot."""

    slots: tuple[Slot, ...]
    predicate: exp.Expr = field(compare=False)
    sql: str

    def on(self, slots: Sequence[Slot]) -> "Check":
        return Check(tuple(slots), self.predicate, self.sql)

    @cached_property
    def comparison(self) -> exp.Binary | None:
        """The predicate, if it compares two values."""
        node = self.predicate.unnest()
        node = node.this.unnest() if isinstance(node, exp.Not) else node
        kinds = (exp.EQ, exp.NEQ, exp.LT, exp.LTE, exp.GT, exp.GTE, exp.Like, exp.ILike)
        return node if isinstance(node, kinds) else None

    @cached_property
    def on_the_bound(self) -> str:
        """SQL for whether the two sides are equal, which is where `<` and `<=` part."""
        node = self.comparison
        return f"({duckdb_sql(node.left)}) = ({duckdb_sql(node.right)})" if node else "TRUE"


@dataclass(frozen=True)
class Group:
    """Rows of some `relations` that are counted together, since they agree on the `keys`.

    For the count to grow, one of the `varied` slots may have to, as for `count(DISTINCT x)`.
    """

    size: Slot
    relations: range
    keys: tuple[Slot, ...]
    varied: tuple[Slot, ...]


@dataclass(frozen=True, eq=False)
class AllOf:
    parts: tuple["Formula", ...] = ()


@dataclass(frozen=True, eq=False)
class AnyOf:
    parts: tuple["Formula", ...]


@dataclass(frozen=True, eq=False)
class Not:
    part: "Formula"


@dataclass(frozen=True, eq=False)
class Maybe:
    """Worth having both ways, as an outer join is. `chance` is how often it should hold."""

    part: "Formula"
    chance: float = 0.6


Formula = Exists | Same | Check | Group | AllOf | AnyOf | Not | Maybe


@dataclass(frozen=True, eq=False)
class Demand:
    """`hints` hold the constants that the query computes with, which are worth trying as values."""

    relations: tuple[Table, ...]
    formula: Formula
    hints: tuple[Check, ...] = ()

    def column_of(self, slot: Slot) -> ColumnName:
        return (self.relations[slot.relation].name, slot.column) if slot.relation >= 0 else SIZE

    def columns_of(self, leaf: Same | Check) -> tuple[ColumnName, ...]:
        return tuple(map(self.column_of, leaf.slots))


def leaves(formula: Formula) -> Iterator[Formula]:
    pending = [formula]
    while pending:
        match pending.pop():
            case AllOf(parts) | AnyOf(parts):
                pending.extend(reversed(parts))
            case Maybe(part) | Not(part):
                pending.append(part)
            case leaf:
                yield leaf


def argument(number: int) -> exp.Column:
    return exp.column(f"argument {number}", quoted=True)


def with_arguments(sql: str, names: Sequence[str]) -> str:
    """A check's SQL with these columns for its slots."""
    for number, name in enumerate(names):
        sql = sql.replace(f'"argument {number}"', name)
    return sql


def duckdb_sql(expression: exp.Expr) -> str:
    try:
        return expression.sql("duckdb", unsupported_level=ErrorLevel.IGNORE, comments=False)
    except RecursionError:  # nested too deeply for sqlglot: every guess gets its turn
        return "TRUE"
