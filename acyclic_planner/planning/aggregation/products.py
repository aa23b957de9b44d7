"""Splits a summed product into one factor for each relation: Σ a·b = (Σ a)·(Σ b) per key."""

from dataclasses import dataclass

from sqlglot import exp

from acyclic_planner.builders import all_of, bracketed, clone, is_not_null, number, substitute, when
from acyclic_planner.planning.aggregation.terms import Terms
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Term
from acyclic_planner.query.properties.null_rejection import is_null_without
from acyclic_planner.syntax import addends_of, bare, free_relations, operands

# Sums have 38 digits. This leaves room for a hundred million rows at the extreme value.
_ROOM = 30


@dataclass(frozen=True)
class Product:
    """`factors` cannot fail. If `may_overflow`, they must not be multiplied on dangling rows."""

    factors: dict[str, exp.Expr]
    may_overflow: bool


def factorise(value: exp.Expr, terms: Terms, context: Context) -> Product | None:
    """None unless each factor has one relation, and just columns, numbers, +, -, * and CASE."""
    steps = value.find_all(exp.Add, exp.Sub, exp.Mul, exp.Neg)
    if context.catalog.hides_overflow() and any(context.types(s).family != "float" for s in steps):
        return None  # Each row must overflow just as it does in the original.
    by_relation: dict[str, list[exp.Expr]] = {}
    constants: list[exp.Expr] = []
    for factor in operands(value, exp.Mul):
        relations = free_relations(factor)
        if len(relations) > 1:
            return None
        (by_relation.setdefault(min(relations), []) if relations else constants).append(factor)
    if not by_relation:
        return None
    next(iter(by_relation.values())).extend(constants)
    factors, total_digits = {}, 0
    for relation, parts in by_relation.items():
        product = bracketed(clone(parts[0]))
        for part in parts[1:]:
            product = exp.Mul(this=product, expression=bracketed(clone(part)))
        if terms.early_relation(product) == relation and context.types(product).is_number:
            wide, digits = product, _digits(product, context)
        elif widened := _widen(product, relation, terms, context):
            wide, digits = widened
        else:
            return None
        if digits > _ROOM:
            return None
        factors[relation] = bare(wide)
        total_digits += digits
    return Product(factors, total_digits > _ROOM)


def _digits(value: exp.Expr, context: Context) -> int:
    """0 for a type that has no bound to outgrow."""
    if isinstance(value, exp.Literal):
        return len(value.name)
    return context.types(value).digits or 0


def _widen(
    value: exp.Expr, relation: str, terms: Terms, context: Context
) -> tuple[exp.Expr, int] | None:
    """Exact arithmetic in a type that it cannot overflow, with a bound on its digits."""
    value = bare(value)
    if isinstance(value, exp.Neg):
        if context.types(value.this).sql.startswith("U"):
            return None  # DuckDB 1 wraps an unsigned number around.
        own = _widen(value.this, relation, terms, context)
        return own and (exp.Neg(this=bracketed(own[0])), own[1])
    if isinstance(value, exp.Case) and terms.early_relation(value) != relation:
        return _widen_branches(value, relation, terms, context)
    if not isinstance(value, exp.Add | exp.Sub | exp.Mul):
        found = context.types(value)
        if not found.is_exact_number:
            return None
        if isinstance(value, exp.Literal):
            return clone(value), _digits(value, context)
        if terms.early_relation(value) != relation:
            return None
        return context.dialect.widen(clone(value), found), _digits(value, context)
    left, right = (
        _widen(part, relation, terms, context) for part in (value.this, value.expression)
    )
    if left is None or right is None:
        return None
    # Adding lines the decimal points up, so the digits of both may be needed.
    whole = context.types(value).family == "integer" and not isinstance(value, exp.Mul)
    digits = max(left[1], right[1]) + 1 if whole else left[1] + right[1]
    return type(value)(this=bracketed(left[0]), expression=bracketed(right[0])), digits


def _widen_branches(
    case: exp.Case, relation: str, terms: Terms, context: Context
) -> tuple[exp.Expr, int] | None:
    """As in a balance: `CASE WHEN kind = 'in' THEN amount ELSE -amount END`."""
    results = [*(each.args["true"] for each in case.args["ifs"]), case.args.get("default")]
    given = [each for each in results if each and not isinstance(each, exp.Null)]
    computed = [each for each in given if not isinstance(each, exp.Literal)]
    wide = {id(each): _widen(each, relation, terms, context) for each in given}
    found = {at: each for at, each in wide.items() if each}
    # Without its results, only the tests are left to fail.
    probe = substitute(case, lambda node: exp.Null() if id(node) in wide else None)
    kinds = {(t.family, t.scale) for t in map(context.types, [case, *computed])}
    if len(found) < len(wide) or len(kinds) > 1:  # Wide types of two scales do not fit one.
        return None
    if terms.early_relation(probe, lambda *_: is_null_without(case, relation, context)) != relation:
        return None
    result = substitute(case, lambda node: found[id(node)][0] if id(node) in found else None)
    return result, max(digits for _, digits in found.values()) + context.types(case).scale


def split_sum(value: exp.Expr, terms: Terms, context: Context) -> list[tuple[Term, ...]]:
    """For exact `a.x + b.y`, the factors of each addend; [] if that is no sum across tables.

    Every addend gets a factor from every table, which is NULL where the whole sum is.
    """
    addends = addends_of(value)
    if (
        len(addends) < 2
        or len(free_relations(value)) < 2
        or not context.types(value).is_exact_number
    ):
        return []
    first = next(value.find_all(exp.Column))
    products = []
    for addend, is_added in addends:
        if isinstance(addend, exp.Literal) and addend.is_number:
            product = Product({first.table: clone(addend)}, may_overflow=False)
        elif (found := factorise(addend, terms, context)) and not found.may_overflow:
            product = found
        else:
            return []
        products.append((product.factors, is_added))
    if context.catalog.hides_overflow():
        return []
    known: dict[str, list[exp.Expr]] = {}
    for name, factor in (each for factors, _ in products for each in factors.items()):
        known.setdefault(name, []).extend([factor] if factor.find(exp.Column) else [])
    if not all(known.values()) or not all(
        context.types(f).is_exact_number for p, _ in products for f in p.values()
    ):
        return []

    def term(name: str, factor: exp.Expr, is_negated: bool) -> Term:
        wide = (
            exp.Neg(this=context.dialect.widen(clone(factor), context.types(factor)))
            if is_negated
            else clone(factor)
        )
        present = all_of(
            is_not_null(clone(each)) for each in dict.fromkeys(known[name]) if each != factor
        )
        return Term(name, when(present, wide) if present else wide)

    return [
        tuple(
            term(name, factors.get(name, number(1)), not is_added and name == min(factors))
            for name in known
        )
        for factors, is_added in products
    ]
