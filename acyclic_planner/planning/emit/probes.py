"""A Lookup's probes, and the item by which it is joined back to their host."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from sqlglot import exp

from acyclic_planner.builders import call, clone, equal, number
from acyclic_planner.planning.emit.ctes import CteWriter
from acyclic_planner.planning.emit.from_clause import FromItem
from acyclic_planner.planning.emit.renaming import with_columns
from acyclic_planner.planning.operators import Lookup
from acyclic_planner.query.model import JoinVariable
from acyclic_planner.query.properties.null_rejection import rejects_nulls


@dataclass(frozen=True)
class Probes:
    """A CTE with the distinct values of a host's `terms` and `keys`."""

    source: exp.Expr
    terms: Mapping[exp.Expr, exp.Expr]
    keys: Mapping[JoinVariable, exp.Expr]


def emit_probes(lookup: Lookup, host: FromItem, out: CteWriter) -> Probes:
    rows = out.join(host)
    name = out.claim([lookup.host], "probes")
    outputs = out.outputs(name)
    terms = {term.value: outputs.key(term.value) for term in lookup.terms}
    keys = {each: outputs.key(each.members[lookup.host].value) for each in lookup.keys}
    return Probes(out.define(name, outputs.grouped_select(rows)), terms, keys)


def key_of(variable: JoinVariable, item: FromItem) -> exp.Expr:
    if variable in item.keys:
        return clone(item.keys[variable])
    own = next(term for name, term in variable.members.items() if name in item.scope)
    return with_columns(own.value, item.values)


def is_in_phase(column: exp.Expr, phase: int) -> exp.Expr:
    """For phases from -1 to 1. Of an equality, PostgreSQL would expect one row, and loop on it."""
    if not phase:
        return exp.LT(this=call("ABS", clone(column)), expression=number(1))
    return (exp.GT if phase > 0 else exp.LT)(this=clone(column), expression=number(0))


def joined_back(
    lookup: Lookup, item: FromItem, probed: Mapping[exp.Expr, exp.Expr], out: CteWriter
) -> FromItem:
    """`probed` has the item's column for each of the host's terms."""
    on = [same_value(term, column, lookup, out) for term, column in probed.items()]
    head = item.head and replace(
        item.head, match=tuple(p for p in item.head.match if p not in lookup.applies)
    )
    return replace(item, head=head, on=on)


def same_value(term: exp.Expr, column: exp.Expr, lookup: Lookup, out: CteWriter) -> exp.Expr:
    """A plain `=` will do if no NULL passes the predicates."""
    is_strict = any(rejects_nulls(each.condition, term, out.context) for each in lookup.predicates)
    return equal(term, column) if is_strict else out.dialect.same(term, column)


def with_keys(item: FromItem, source: exp.Expr, keys: Mapping[JoinVariable, exp.Expr]) -> FromItem:
    """An item in place of that one, which has a column for each of its keys and no other."""
    terms = ((term.value, key) for each, key in keys.items() for term in each.members.values())
    values = {term: key for term, key in terms if term in item.values}
    merged = {variable: key for variable, key in keys.items() if variable in item.keys}
    return FromItem(source, item.scope, merged, values, head=item.head)
