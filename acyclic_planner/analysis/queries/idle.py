"""Tables whose join changes nothing."""

from collections.abc import Iterator

from sqlglot import exp

from acyclic_planner.analysis.queries.uniqueness import Uniqueness
from acyclic_planner.analysis.results import Finding
from acyclic_planner.query.model import Block
from acyclic_planner.query.predicates import equated_terms
from acyclic_planner.syntax import free_relations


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


def title_of(block: Block, name: str) -> str:
    """A relation as the query introduces it: "orders o"."""
    source = block.relations[name].source
    table = source.name if isinstance(source, exp.Table) else ""
    return name if table.lower() in ("", name.lower()) else f"{table} {name}"
