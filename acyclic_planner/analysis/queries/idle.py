"""Tables that no condition joins, and tables whose join changes nothing."""

from collections.abc import Iterator

from sqlglot import exp

from acyclic_planner import hypergraph as hg
from acyclic_planner.analysis.cores import components
from acyclic_planner.analysis.queries.traps import title_of
from acyclic_planner.analysis.queries.uniqueness import Uniqueness
from acyclic_planner.analysis.results import Finding
from acyclic_planner.analysis.wording import listed
from acyclic_planner.query.model import Block
from acyclic_planner.query.predicates import equated_terms
from acyclic_planner.syntax import free_relations


def cross_product_findings(block: Block, unique: Uniqueness) -> Iterator[Finding]:
    """A side with one row, a VALUES list or an explicit CROSS JOIN is taken to be meant."""
    ties: dict[str, list[object]] = {
        n: [n, *sorted(edge)] for n, edge in block.hypergraph.edges.items()
    }
    for number, predicate in enumerate(block.predicates):
        for name in predicate.relations:
            ties[name].append(... if predicate.correlated else number)
    meant = unique.determined([]) | {
        join.this.alias for join in block.select.args["joins"] if join.kind == "CROSS"
    }
    meant.update(name for name, each in block.relations.items() if _is_made_up(each.source))
    groups = [group for group in components(hg.Hypergraph(ties)) if not meant.issuperset(group)]
    if len(groups) > 1:
        apart = [name for group in groups[1:] for name in group]
        yield Finding(
            "cross_product",
            f"Cross product: nothing joins {listed((title_of(block, n) for n in apart), 3)} "
            f"to {listed((title_of(block, name) for name in groups[0]), 3)}",
            "Every row of one side is paired with every row of the other. Add the missing "
            "condition, or write CROSS JOIN if this is meant.",
            (*apart, *groups[0]),
        )


def unused_table_findings(block: Block, unique: Uniqueness) -> Iterator[Finding]:
    """Leaves are taken away in turn, since one unused table may be all that needs another."""
    parts = block.after_join
    parts += [each.condition for each in block.residuals if not equated_terms(each) or each.late]
    read = frozenset[str]().union(*map(free_relations, parts))
    may_repeat = bool(block.distinct or block.ignores_duplicates) and not block.grouping
    left = dict.fromkeys(block.relations)
    while found := [
        (name, why)
        for name in left
        if name not in read
        and (why := _why_idle(block, unique, name, set(left) - {name}, may_repeat))
    ]:
        name, why = found[-1]
        del left[name]
        yield Finding("unused_table", f"{title_of(block, name)} contributes nothing", why, (name,))


def _why_idle(
    block: Block, unique: Uniqueness, name: str, others: set[str], may_repeat: bool
) -> str | None:
    relation = block.relations[name]
    if any(name in block.relations[other].depends_on for other in others):
        return None
    joined = unique.joined_on(name, others)
    if relation.optional:
        harmless = may_repeat or unique.is_key(name, joined)
        filters = any(name in each.relations for each in block.residuals)
        if harmless and not filters:
            return "Nothing reads it, and its LEFT JOIN cannot change the result. Leave it out."
        return None
    for child in () if relation.filters else block.inner:
        link = unique.reference(child, name) if child in others else None
        if link and not unique.joined_on(name, others - {child}):
            return (
                f"Nothing reads it, and {link.source} refers to exactly one of its rows, or is "
                "NULL. The join can only drop the rows with NULL, or with a broken reference."
            )
    return None


def _is_made_up(source: exp.Expr) -> bool:
    """A VALUES list or a table function, rather than a table or a subquery."""
    is_table = isinstance(source, exp.Table) and isinstance(source.this, exp.Identifier)
    return not is_table and not (isinstance(source, exp.Subquery) and source.find(exp.From))
