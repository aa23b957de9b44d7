"""Reads a flat SELECT as a block, and normalizes it."""

from dataclasses import replace
from itertools import count

from sqlglot import exp

from acyclic_planner.builders import exists
from acyclic_planner.errors import UnsupportedError
from acyclic_planner.query.context import Context
from acyclic_planner.query.grouping import read_grouping
from acyclic_planner.query.model import Block, Predicate, Relation
from acyclic_planner.query.predicates import read_predicate
from acyclic_planner.query.properties.consumers import ignores_duplicates, stops_early
from acyclic_planner.query.rules import BLOCK_RULES
from acyclic_planner.syntax import clause, free_relations, operands, sources

_AS_WRITTEN = ("having", "qualify", "distinct", "order", "limit", "offset")
_KNOWN = {"with_", "expressions", "from_", "joins", "where", "group", "windows", *_AS_WRITTEN}


def read_block(select: exp.Select, context: Context) -> Block:
    """Raises `UnsupportedError` for a join that is no product, LEFT JOIN or filter."""
    relations, residuals = _read_joins(select, context)
    block = Block(
        select,
        relations,
        residuals,
        outputs=tuple(select.expressions),
        grouping=read_grouping(select, context),
        windows=tuple(select.args.get("windows") or ()),
        ctes=select.args.get("with_"),
        other_clauses=tuple(key for key, part in select.args.items() if part and key not in _KNOWN),
        ignores_duplicates=ignores_duplicates(select, context.catalog),
        hidden_lists=frozenset(context.joined_lists.intersection(relations)),
        stops_early=stops_early(select, context.catalog),
        **{name: select.args.get(name) for name in _AS_WRITTEN},  # type: ignore[arg-type]
    )
    for rule in BLOCK_RULES:
        if changed := rule(block, context):
            block = replace(changed, rules=(*block.rules, rule.__name__))
    for name, relation in block.relations.items():
        if any(each.late for each in relation.match):
            reason = f"the ON of {name}'s LEFT JOIN can fail, or reads an outer query"
            raise UnsupportedError(reason, "can_fail")
    return block


def _read_joins(
    select: exp.Select, context: Context
) -> tuple[dict[str, Relation], tuple[Predicate, ...]]:
    """Each LEFT JOIN with all of its ON, and every other condition."""
    first, joins = sources(select)[0], select.args.get("joins") or ()
    for join in joins:
        if join.method:
            raise UnsupportedError(f"it has an {join.method} JOIN", "join_kind")
        if join.side in ("FULL", "RIGHT"):
            reason = "a FULL JOIN keeps the unmatched rows of both sides"
            raise UnsupportedError(reason, "join_kind")
    items = [first, *(join.this for join in joins if join.kind not in ("SEMI", "ANTI"))]
    relations, places = {each.alias: Relation(each.alias, each) for each in items}, count()
    for source in items:
        if not free_relations(source).isdisjoint(relations):
            raise UnsupportedError(f"{source.alias} reads a table beside it (LATERAL)", "join_kind")

    def read(conditions: list[exp.Expr]) -> tuple[Predicate, ...]:
        return tuple(read_predicate(each, relations, context, next(places)) for each in conditions)

    residuals: list[Predicate] = []
    for join in joins:
        on = [each for each in operands(join.args.get("on"), exp.And) if each != exp.true()]
        if join.kind in ("SEMI", "ANTI"):
            residuals += read([exists(join.this, on, negated=join.kind == "ANTI")])
        elif join.side == "LEFT":
            relations[join.this.alias] = Relation(join.this.alias, join.this, (), True, read(on))
        else:
            residuals += read(on)
    return relations, (*residuals, *read(operands(clause(select, "where"), exp.And)))
