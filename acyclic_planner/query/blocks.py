"""A join block: one SELECT seen as relations, join variables and predicates."""

from collections.abc import Mapping
from dataclasses import dataclass

from sqlglot import exp

from acyclic_planner.hypergraph import Hypergraph
from acyclic_planner.reasons import Code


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
    if its operator may be the user's own.
    """

    condition: exp.Expr
    relations: frozenset[str]
    can_fail: bool = False
    correlated: bool = False
    drops_rows: bool = True
    may_match_null: bool = False

    @property
    def late(self) -> bool:
        return self.can_fail or self.correlated


@dataclass(frozen=True, eq=False)
class Relation:
    """An item of FROM with its own filters.

    An `optional` one is LEFT JOINed: `match` is the rest of its ON, which reads `depends_on`.
    It is never true of a row of NULLs from those in `rejects_padding_of`.
    """

    name: str
    source: exp.Expr
    filters: tuple[exp.Expr, ...] = ()
    optional: bool = False
    match: tuple[Predicate, ...] = ()
    depends_on: frozenset[str] = frozenset()
    rejects_padding_of: frozenset[str] = frozenset()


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
class JoinBlock:
    """The rows of the block are the product of its inner relations, LEFT JOINed with the
    optional ones in order, and then cut down by the variables and the `residuals`.

    `ignores_duplicates` and `stops_early` say how the enclosing query uses those rows.
    """

    number: int
    label: str
    select: exp.Select
    relations: Mapping[str, Relation]
    variables: tuple[JoinVariable, ...]
    residuals: tuple[Predicate, ...]
    hypergraph: Hypergraph
    ignores_duplicates: bool = False
    stops_early: bool = False

    @property
    def inner(self) -> list[str]:
        return [name for name, relation in self.relations.items() if not relation.optional]


@dataclass(frozen=True, eq=False)
class UnreadBlock:
    """A SELECT with joins that the planner leaves as it is."""

    number: int
    label: str
    reason: str
    code: Code
