"""What the clauses after WHERE need from a block's join."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

from sqlglot import exp

from acyclic_planner.errors import UnsupportedError
from acyclic_planner.planning.aggregation.partial_aggregates import (
    Aggregate,
    AggregateReader,
    Partial,
)
from acyclic_planner.planning.aggregation.terms import Terms
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Term
from acyclic_planner.query.properties.functional_dependencies import Dependents, dependents
from acyclic_planner.query.properties.functions import has_window, is_aggregate
from acyclic_planner.syntax import QUERIES, free_relations


@dataclass(frozen=True, eq=False)
class Requirements:
    """The join may be summarised in any way that keeps these.

    `carried` must reach the top as they are. `fragile` terms must not be grouped on the way.
    `key_terms` are the group keys that are terms, where each result row has one value of each.
    `dependents` are outputs that a grouped primary key fixes. A window `sorts_rows` of the join.
    """

    aggregates: tuple[Aggregate, ...]
    grouped: tuple[Term, ...]
    fragile: frozenset[Term]
    key_terms: frozenset[Term] | None = None
    dependents: Dependents = field(default_factory=Dependents)
    is_summary: bool = True
    counts_duplicates: bool = False
    sorts_rows: bool = False

    @property
    def carried(self) -> tuple[Term, ...]:
        of_aggregates = (term for each in self.aggregates for term in each.carried)
        return tuple(dict.fromkeys([*self.grouped, *of_aggregates]))

    @property
    def partials(self) -> tuple[Partial, ...]:
        return tuple(dict.fromkeys(each for one in self.aggregates for each in one.partials))

    def uses(self, *methods: str) -> bool:
        return any(each.method in methods for each in self.aggregates)

    def split_by_distinct(self) -> list["Requirements"]:
        """One part for each DISTINCT argument, so that no part pairs two of them; or [].

        The aggregates that need counts or partial sums are all in the first.
        """
        if self.uses("median", "spread", "repeat"):
            return []
        parts: dict[frozenset[Term], list[Aggregate]] = {}
        # People rely on `first(x)` and `first(y)` to pick the same row.
        picked = tuple(
            term for each in self.aggregates if each.picks_a_row for term in each.carried
        )
        for each in self.aggregates:
            read = (each.carried or each.partials[0].factors) if each.is_blind_to_rows else ()
            read = picked if read and each.picks_a_row else read
            parts.setdefault(frozenset(read), []).append(each)
        plain = parts.pop(frozenset(), [])
        for own in list(parts):  # Reading some of another part's values pairs nothing new.
            if wider := next((each for each in parts if own < each), None):
                parts[wider] += parts.pop(own)
        carried = [term for each in plain for term in each.carried]
        if len({term.relation for terms in [carried, *parts] for term in terms}) < 2 or not parts:
            return []
        groups = [plain, *parts.values()]
        if not carried:
            groups[:2] = [plain + groups[1]]
        if len(groups) < 2 or any(each.method == "as_is" for each in plain):
            return []
        return [
            replace(
                self,
                aggregates=tuple(group),
                key_terms=None,
                counts_duplicates=any(each.counts_duplicates for each in group),
            )
            for group in groups
        ]


def read_requirements(block: Block, terms: Terms, context: Context) -> Requirements:
    clauses, grouping = block.after_grouping, block.grouping
    _require_own_aggregates(clauses, block, context)
    if grouping is None:
        return _of_rows(block, terms)
    keys, calls, plain = grouping.keys, grouping.aggregates, not grouping.has_sets
    reader = AggregateReader(terms, context)
    aggregates = [reader.read(each) for each in calls]
    ungrouped = [term for part in clauses for term in _ungrouped(part, keys, terms, context)]
    # An output that is spelled unlike its group key would not be recognised as a computed term.
    is_spelt_out = ungrouped or (not plain and _may_be_one_key(keys, context))
    grouped = [
        term for key in keys for term in (terms.columns_of if is_spelt_out else terms.of)(key)
    ]
    whole_keys = frozenset(term for term in grouped if term.value in keys)
    uses = [term for term in grouped if not any(term.value is key for key in keys)]
    uses += ungrouped

    def fragile() -> frozenset[Term]:
        return terms.spoilt_by_grouping([*uses, *(t for each in aggregates for t in each.carried)])

    methods = {each.method for each in aggregates}
    # Ranking needs the whole join grouped below the top, by all that is carried.
    if "repeat" in methods or (
        methods & {"median", "spread"} and (not plain or block.is_correlated or fragile())
    ):
        aggregates = [reader.on_carried_rows(each, "repeat") for each in calls]
    return Requirements(
        tuple(aggregates),
        tuple(dict.fromkeys(grouped + ungrouped)),
        fragile(),
        whole_keys if plain else None,
        dependents((term.value for term in ungrouped), keys, context),
        counts_duplicates=any(each.counts_duplicates for each in aggregates),
    )


def _may_be_one_key(keys: Sequence[exp.Expr], context: Context) -> bool:
    """PostgreSQL drops a needless cast, so no set of `CUBE (d, d::date)` hides just one of them."""
    return any(
        (one.find(exp.Cast) or other.find(exp.Cast))
        and set(one.find_all(exp.Column)) == set(other.find_all(exp.Column))
        and context.types(one) == context.types(other)
        for one, other in combinations(set(keys), 2)
    )


def _of_rows(block: Block, terms: Terms) -> Requirements:
    """A block without aggregates is a summary only if duplicates do not matter."""
    distinct, clauses = block.distinct, block.after_grouping
    is_summary = bool(distinct or block.ignores_duplicates) and not has_window(clauses)
    read = terms.of if is_summary and not block.order else terms.columns_of
    uses = [term for part in clauses for term in read(part)]
    compared = block.output_values if distinct and not distinct.args.get("on") else []
    telling = [term for term in uses if not any(term.value is output for output in compared)]
    return Requirements(
        aggregates=(),
        grouped=tuple(dict.fromkeys(uses)),
        fragile=terms.spoilt_by_grouping(telling) if is_summary else frozenset(),
        is_summary=is_summary,
        counts_duplicates=not is_summary,
        sorts_rows=has_window(clauses)
        or bool(distinct and distinct.args.get("on") and block.order),
    )


def _ungrouped(
    part: exp.Expr, keys: Sequence[exp.Expr], terms: Terms, context: Context
) -> list[Term]:
    """The columns of a clause that are neither in an aggregate nor in a group key."""
    found, pending, known = [], [part], set(keys)
    while pending:
        node = pending.pop()
        if node in known or is_aggregate(node, context.catalog):
            continue
        if isinstance(node, (exp.Column, *QUERIES)):
            found += [term for term in terms.columns_of(node) if term.value not in known]
        else:
            pending.extend(node.iter_expressions())
    return found


def _require_own_aggregates(clauses: list[exp.Expr], block: Block, context: Context) -> None:
    """An aggregate belongs to the query whose columns it reads, wherever it is written."""
    for part in clauses:
        for node in part.dfs():
            if is_aggregate(node, context.catalog) and (used := free_relations(node)):
                written_here = node.find_ancestor(exp.Select) is block.select
                reads_here = not used.isdisjoint(block.relations)
                if written_here != reads_here:
                    reason = "an aggregate in a subquery reads the query around it"
                    raise UnsupportedError(reason, "join_kind")
