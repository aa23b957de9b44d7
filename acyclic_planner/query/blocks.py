"""Reads a flat SELECT as a block, and normalizes it."""

from dataclasses import replace
from itertools import count

from sqlglot import exp

from acyclic_planner.builders import exists
from acyclic_planner.errors import UnsupportedError
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Grouping, Predicate, Relation
from acyclic_planner.query.predicates import read_predicate
from acyclic_planner.query.properties.consumers import ignores_duplicates, stops_early
from acyclic_planner.query.properties.functions import (
    aggregates_in,
    is_aggregated,
    summarising_clauses,
)
from acyclic_planner.query.rules import BLOCK_RULES
from acyclic_planner.syntax import bare, clause, free_relations, operands, position, sources

_GROUPING_SETS = (exp.Rollup, exp.Cube, exp.GroupingSets)
_AS_WRITTEN = ("having", "qualify", "distinct", "order", "limit", "offset")
_KNOWN = {"with_", "expressions", "from_", "joins", "where", "group", "windows", *_AS_WRITTEN}


def read_block(select: exp.Select, context: Context, number: int = -1, label: str = "") -> Block:
    """Raises `UnsupportedError` for a join that is no product, LEFT JOIN or filter."""
    relations, residuals = _read_joins(select, context)
    block = Block(
        number,
        label,
        select,
        relations,
        residuals,
        outputs=tuple(select.expressions),
        grouping=read_grouping(select, context),
        windows=tuple(select.args.get("windows") or ()),
        ctes=select.args.get("with_"),
        other_clauses=tuple(key for key, part in select.args.items() if part and key not in _KNOWN),
        ignores_duplicates=ignores_duplicates(select, context.catalog),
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


def read_grouping(select: exp.Select, context: Context) -> Grouping | None:
    catalog, group = context.catalog, select.args.get("group")
    if not is_aggregated(select, catalog):
        return None
    outputs = [bare(output.unalias()) for output in select.expressions]
    keys, fixed = [], []
    if group and group.args.get("all"):
        rowwise = (each for each in outputs if not any(aggregates_in(each, catalog)))
        keys = fixed = [each for each in rowwise if not each.find(exp.Window)]
    pending = [(key, True) for key in group.iter_expressions(reverse=True)] if group else []
    while pending:
        key, is_fixed = pending.pop()
        if isinstance(key := bare(key), (*_GROUPING_SETS, exp.Tuple)):
            pending += [(each, False) for each in key.iter_expressions(reverse=True)]
        else:
            keys.append(key if (index := position(key)) is None else outputs[index])
            fixed += keys[-1:] * is_fixed
    has_sets = bool(group and (group.find(*_GROUPING_SETS) or group.args.get("totals")))
    calls = (each for part in summarising_clauses(select) for each in aggregates_in(part, catalog))
    return Grouping(group, tuple(keys), tuple(fixed), has_sets, tuple(dict.fromkeys(calls)))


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
