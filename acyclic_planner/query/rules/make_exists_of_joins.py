"""Makes a subquery of a semi or anti join that tests pairs of rows, so that it is planned as one.

   FROM a LEFT JOIN b ON b.k = a.k AND b.id > a.id WHERE b.id IS NULL
→  FROM a WHERE NOT EXISTS (SELECT 1 FROM b WHERE b.k = a.k AND b.id > a.id)
"""

from sqlglot import exp

from acyclic_planner.builders import exists, set_where
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block
from acyclic_planner.query.properties.can_fail import has_failing_condition
from acyclic_planner.syntax import UNEQUAL, clause, free_relations, operands


def make_exists_of_joins(block: Block, context: Context) -> set[str]:
    select, joins = block.select, filtering_joins(block)
    if not joins or has_failing_condition(select, None, context):
        return set()
    aliases = {join.this.alias for join in joins}
    # All that reads a table which `detect_anti_joins` took away is the test for its padding.
    conditions = operands(clause(select, "where"), exp.And)
    kept = [each for each in conditions if aliases.isdisjoint(free_relations(each))]
    if len(conditions) - len(kept) != sum(bool(join.side) for join in joins):
        return set()
    for join in joins:
        on = operands(join.args["on"], exp.And)
        kept.append(exists(join.this, on, negated=join.kind != "SEMI"))
    select.set("joins", [each for each in select.args["joins"] if each.this.alias not in aliases])
    set_where(select, kept)
    return aliases


def filtering_joins(block: Block) -> list[exp.Join]:
    """The joins that give the block no relation, and that compare two tables by more than keys."""
    joins = (each for each in block.select.args.get("joins") or () if each.args.get("on"))
    return [
        join
        for join in joins
        if join.this.alias not in block.relations
        and not free_relations(join.this)
        and any(map(_tests_pairs, operands(join.args["on"], exp.And)))
    ]


def _tests_pairs(condition: exp.Expr) -> bool:
    return (
        not isinstance(condition, (exp.EQ, exp.NullSafeEQ, *UNEQUAL))
        and len(free_relations(condition)) > 1
    )
