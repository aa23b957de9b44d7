"""A block: one SELECT as relations, join variables, filters, outputs, grouping, order and limit."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf

from sqlglot import exp

from acyclic_planner.hypergraph import Hypergraph
from acyclic_planner.reasons import Code
from acyclic_planner.syntax import bare


@dataclass(frozen=True)
class Term:
    """A value that one relation yields on its own, and that cannot fail: usually a column."""

    relation: str
    value: exp.Expr

    @property
    def label(self) -> str:
        if isinstance(self.value, exp.Column):
            return f"{self.relation}.{self.value.name}"
        return self.value.sql(comments=False, normalize_functions=False)


@dataclass(frozen=True, eq=False)
class Predicate:
    """A condition on `relations`, all of them in this block.

    A `late` one must wait for the finished join: it can fail, or it reads an enclosing query.
    One that never `drops_rows` is there only to raise an error. A comparison `may_match_null`
    if its operator may be the user's own. `place` counts the conditions as they were written.
    """

    condition: exp.Expr
    relations: frozenset[str]
    can_fail: bool = False
    correlated: bool = False
    drops_rows: bool = True
    may_match_null: bool = False
    place: float = inf

    @property
    def late(self) -> bool:
        return self.can_fail or self.correlated


@dataclass(frozen=True, eq=False)
class Relation:
    """An item of FROM. An `optional` one is LEFT JOINed, on its `filters` and its `match`."""

    name: str
    source: exp.Expr
    filters: tuple[exp.Expr, ...] = ()
    optional: bool = False
    match: tuple[Predicate, ...] = ()

    @property
    def depends_on(self) -> frozenset[str]:
        return frozenset().union(*(each.relations for each in self.match)) - {self.name}


@dataclass(frozen=True, eq=False)
class JoinVariable:
    """Terms of different relations that the join makes equal: a vertex of the hypergraph.

    Where equality is not transitive, or belongs to an outer join, the variable has two members
    and its `predicate` does the joining.
    """

    name: str
    members: Mapping[str, Term]
    null_safe: bool = False
    predicate: Predicate | None = None


@dataclass(frozen=True, eq=False)
class Grouping:
    """`keys` spell out the ordinals and ALL of the `clause`. The `fixed` are in no ROLLUP."""

    clause: exp.Expr | None
    keys: tuple[exp.Expr, ...]
    fixed: tuple[exp.Expr, ...]
    has_sets: bool
    aggregates: tuple[exp.Expr, ...]


@dataclass(frozen=True, eq=False)
class RowLimit:
    """Only the first `count` rows after `skipped` ones matter, in each `partition`.

    The sort keys in `order` have their values spelled out. `with_ties` keeps the last one's peers.
    A count that `bounds_a_rank` may be any number, where a LIMIT is cast to BIGINT.
    """

    order: tuple[exp.Ordered, ...]
    count: exp.Expr
    skipped: exp.Expr | None = None
    partition: tuple[exp.Expr, ...] = ()
    with_ties: bool = False
    bounds_a_rank: bool = False


@dataclass(frozen=True, eq=False)
class Block:
    """The rows of its join are the product of its inner relations, LEFT JOINed with the
    optional ones in order, and then cut down by the variables and the `residuals`.

    `select` is its place in the query. `ignores_duplicates` and `stops_early` say how the query
    around uses its rows. `rules` names those that changed it. `hidden_keys` are conditions,
    as they were written, that a rule has made keys, and that the engine does not see as such.
    Nor does it see those of the `hidden_lists`, which were written as IN lists.
    """

    select: exp.Select
    relations: Mapping[str, Relation]
    residuals: tuple[Predicate, ...]
    outputs: tuple[exp.Expr, ...]
    grouping: Grouping | None
    windows: tuple[exp.Expr, ...]
    having: exp.Expr | None
    qualify: exp.Expr | None
    distinct: exp.Expr | None
    order: exp.Expr | None
    limit: exp.Expr | None
    offset: exp.Expr | None
    ctes: exp.Expr | None
    other_clauses: tuple[str, ...]
    ignores_duplicates: bool
    stops_early: bool
    variables: tuple[JoinVariable, ...] = ()
    hidden_keys: tuple[Predicate, ...] = ()
    hidden_lists: frozenset[str] = frozenset()
    rules: tuple[str, ...] = ()
    number: int = -1
    label: str = ""

    @cached_property
    def inner(self) -> list[str]:
        return [name for name, relation in self.relations.items() if not relation.optional]

    @cached_property
    def hypergraph(self) -> Hypergraph:
        edges: dict[str, list[str]] = {name: [] for name in self.relations}
        for variable in self.variables:
            for name in variable.members:
                edges[name].append(variable.name)
        return Hypergraph(edges)

    @property
    def predicates(self) -> list[Predicate]:
        """The residuals, and the matches of the LEFT JOINs."""
        return [*self.residuals, *(each for one in self.relations.values() for each in one.match)]

    @property
    def is_correlated(self) -> bool:
        """Whether a condition reads the query around it."""
        return any(each.correlated for each in self.residuals)

    @property
    def output_values(self) -> list[exp.Expr]:
        return [bare(output.unalias()) for output in self.outputs]

    @property
    def after_grouping(self) -> list[exp.Expr]:
        """The parts that may hold aggregates and windows."""
        clauses = filter(None, [self.having, self.qualify, self.distinct, self.order])
        return [*self.outputs, *clauses, *self.windows]

    @property
    def after_join(self) -> list[exp.Expr]:
        rest = [self.grouping.clause if self.grouping else None, self.limit, self.offset]
        return [*self.after_grouping, *filter(None, rest)]

    @property
    def expressions(self) -> list[exp.Expr]:
        """All that it evaluates but its sources, and the checks that only raise an error."""
        conditions = (each.condition for each in self.predicates if each.drops_rows)
        filters = (each for relation in self.relations.values() for each in relation.filters)
        keys = (term.value for each in self.variables for term in each.members.values())
        return [*self.after_join, *conditions, *filters, *keys]

    @cached_property
    def columns_after_join(self) -> list[exp.Column]:
        """Those that are read by anything but filters and merged variables."""
        return self.columns_in([*self.after_join, *(each.condition for each in self.predicates)])

    def columns_in(self, parts: Iterable[exp.Expr]) -> list[exp.Column]:
        """Each use, in order, of a column of its own relations."""
        columns = (each for part in parts for each in part.find_all(exp.Column, bfs=False))
        return [each for each in columns if each.table in self.relations]

    def head(self, scope: Collection[str]) -> Relation | None:
        """The first of some relations that are LEFT JOINed as a whole; None if one is inner."""
        if not all(self.relations[name].optional for name in scope):
            return None
        return next(each for each in self.relations.values() if each.name in scope)


@dataclass(frozen=True, eq=False)
class UnreadBlock:
    """A SELECT with joins that the planner leaves as it is."""

    select: exp.Select
    reason: str
    code: Code
    number: int = -1
    label: str = ""
