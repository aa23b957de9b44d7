"""How many groups a Group makes, and what joining them does to other rows."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from math import expm1, prod

from acyclic_planner.planning.cardinality.join_sizes import MOST_ROWS, JoinSizes, KeyClass
from acyclic_planner.planning.operators import Group, Semijoin
from acyclic_planner.query.model import Term

Key = KeyClass | Term


@dataclass(frozen=True)
class Rows:
    """What an operator gives. `distinct` has the values of each thing that it groups by.

    `kept` is the share of its tables' rows that find a match in every summary.
    """

    count: float
    kept: float = 1.0
    distinct: Mapping[Key, float] = field(default_factory=dict)


def groups_of(group: Group, rows: Rows, below: Sequence[Rows], sizes: JoinSizes) -> Rows:
    """`rows` are those of its input, and `below` those of the summaries joined there."""
    source, scope = group.input, group.scope
    members = [
        next(term for name, term in variable.members.items() if name in scope)
        for variable in group.exports.variables
    ]
    distinct: dict[Key, float] = {}
    for key in dict.fromkeys(sizes.class_of.get(t, t) for t in [*members, *group.exports.terms]):
        # Once every row is a group of its own, more probes would tell nothing.
        if isinstance(key, Term) and prod(distinct.values()) > 100 * rows.count:
            distinct[key] = 1.0
            continue
        counts = [each.distinct[key] for each in below if key in each.distinct]
        counts += [_values_left(term, rows, sizes) for term in _terms(key, source.tables)]
        if isinstance(source, Semijoin):
            counts += map(sizes.distinct, _terms(key, source.by.tables))
        distinct[key] = max(1.0, min([rows.count, *counts]))
    combinations = min(MOST_ROWS, prod(distinct.values()))
    if len(distinct) < 2:
        return Rows(min(combinations, rows.count), distinct=distinct)
    for key in (key for key in distinct if distinct[key] > 1):
        combinations *= min(map(sizes.evenness, _terms(key, scope)), default=1.0)
    likely = -combinations * expm1(-rows.count / combinations)  # Rows thrown into them at random.
    count = max(likely, *distinct.values())
    terms = [term for key in distinct for term in _terms(key, scope)]
    if len(scope) == 1 and _is_worth_asking(terms, rows.count, count, sizes):
        count = min(count, sizes.combinations(terms))
    return Rows(count, distinct=distinct)


def _is_worth_asking(terms: list[Term], rows: float, groups: float, sizes: JoinSizes) -> bool:
    """Columns that go together make far fewer groups. It takes a probe to see that."""
    everything = sizes.joined(frozenset(sizes.block.relations))
    is_tested = any(len(each.relations) > 1 for each in sizes.block.residuals)
    return is_tested and len(terms) < 4 and groups > rows / 4 and everything > 20 * rows


def effect_of(
    groups: Rows, scope: frozenset[str], host: frozenset[str], sizes: JoinSizes
) -> tuple[float, float]:
    """How many rows each row of the host becomes, and the chance that it has any match."""
    shared = [
        k for k in groups.distinct if isinstance(k, KeyClass) and not host.isdisjoint(k.names)
    ]
    keys = min(groups.count, prod(groups.distinct[key] for key in shared))
    matches = sizes.joined(scope | host) / sizes.joined(host)
    domains = (max(sizes.shared_domain(key, each) for each in (scope, host)) for key in shared)
    # The keys that many rows have are likelier than others to be in both tables.
    matched = min(1.0, matches, (keys / prod(domains)) ** 0.5)
    factor = matched * groups.count / keys
    if groups.count > keys:
        factor = max(factor, matches * min(1.0, groups.count / sizes.joined(scope)))
    return (max(1.0, factor), 1.0) if sizes.block.head(scope) else (factor, matched)


def _terms(key: Key, relations: Container[str]) -> list[Term]:
    terms = key.members.values() if isinstance(key, KeyClass) else [key]
    return [term for term in terms if term.relation in relations]


def _values_left(term: Term, rows: Rows, sizes: JoinSizes) -> float:
    """A value is lost only if all of its rows are."""
    values, own = sizes.distinct(term), sizes.rows(term.relation)
    survives = min(rows.kept, rows.count / own)
    return float(values * (1 - (1 - survives) ** (own / values) ** 0.7))
