"""A plan's operators as indented text. It has no estimates, so it changes only with the plan."""

from collections.abc import Iterable, Iterator

from sqlglot import exp

from acyclic_planner.builders import all_of, clone
from acyclic_planner.planning.aggregation.partial_aggregates import Partial
from acyclic_planner.planning.operators import (
    Group,
    Join,
    Lookup,
    Operator,
    Result,
    Scan,
    Semijoin,
    Store,
    Subtract,
    TopK,
)
from acyclic_planner.query.model import Predicate


def operator_tree(result: Result) -> str:
    numbers: dict[Operator, str] = {each: f"#{n}" for n, each in enumerate(result.stores, 1)}

    def lines(operator: Operator, indent: str) -> Iterator[str]:
        if details := _details(operator):
            yield indent + (f"{numbers[operator]} = {details}" if operator in numbers else details)
            indent += "  "
        for each in operator.inputs:
            yield from [indent + numbers[each]] if each in numbers else lines(each, indent)

    return "\n".join(line for each in (*result.stores, result) for line in lines(each, ""))


def _details(operator: Operator) -> str:
    words = [type(operator).__name__]
    match operator:
        case Scan():
            words.append(operator.relation)
        case Join(parts=[_], predicates=[]):
            return ""
        case Join(predicates=[_, *_]):
            words += ["where", _conditions(operator.predicates)]
        case Semijoin():
            words += ["on", ", ".join(each.name for each in operator.variables) or "no key"]
        case Store(materialized=True):
            words.append("materialized")
        case Group(exports=exports):
            keys = [*(v.name for v in exports.variables), *(term.label for term in exports.terms)]
            values = ["count(*)"] * exports.counts + list(map(_partial, exports.partials))
            ends = [
                f"{'max' if each.is_lower else 'min'}({_sql(each.own)})"
                for each in exports.extremes
            ]
            if exports.both_ends:
                ends = [f"min and max({_sql(exports.extremes[0].own)})"]
            values += [" and then ".join(ends)] if ends else []
            words += [
                "by" if operator.merges else "unmerged, of",
                ", ".join(dict.fromkeys(keys)) or "no key",
            ]
            words += ["with", ", ".join(values)] if values else []
        case Subtract() | Lookup():
            words += ["for", _conditions(operator.applies)]
        case TopK():
            words += [operator.ranking, "by", ", ".join(map(_sql, operator.order))]
            keys = [*(each.name for each in operator.variables), *map(_sql, operator.partition)]
            words += ["for each", ", ".join(keys)] if keys else []
    return " ".join(words)


def _conditions(predicates: Iterable[Predicate]) -> str:
    return _sql(all_of(clone(each.condition) for each in predicates) or exp.true())


def _partial(partial: Partial) -> str:
    distinct = "DISTINCT " if partial.kind == "distinct" else ""
    factors = " * ".join(term.label for term in partial.factors)
    return f"{partial.function or partial.kind}({distinct}{factors})"


def _sql(value: exp.Expr) -> str:
    return value.sql(normalize_functions=False)
