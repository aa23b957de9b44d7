"""How far a select item may move when its floating-point sums are added in another order.

A sum is nudged up and down by its largest rounding error. In `sum(x) / 2` that moves the item
smoothly, so it may lie anywhere near. In `floor(sum(x))` it crosses a step or does not, so the item
has one of two values, and nothing between them or beyond.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from operator import add

from sqlglot import exp

from acyclic_planner.builders import call, cast
from acyclic_planner.checking import calls
from acyclic_planner.syntax import with_clauses, without_clauses

FLOATS = ("DOUBLE", "FLOAT", "REAL", "DOUBLE PRECISION")

_SMOOTH_OPERATORS = (exp.Add, exp.Sub, exp.Mul, exp.Div, exp.Neg, exp.Paren, exp.Pow, exp.Case)
_SMOOTH_CALLS = "abs coalesce exp greatest ifnull least ln log log10 log2 nullif pow power sqrt"
_FINEST_STEPS = 1e-9  # relative to the value; any number of steps as fine as that may be crossed


@dataclass(frozen=True)
class Leeway:
    """`slack` is how far the item may be off, and `choices` an array of values that it may have."""

    slack: exp.Expr | None
    choices: exp.Expr | None


def leeway(
    item: exp.Expr, type_: str, rounding: float, type_of: Callable[[exp.Expr], str]
) -> Leeway:
    """`rounding` is the error allowed in a sum, relative to the sum of its terms' magnitudes."""
    aggregates = list(filter(calls.rounds, item.walk()))

    def nudged(number: int, sign: int) -> exp.Expr:
        copy = exp.Paren(this=item.copy())
        whole = with_clauses(list(filter(calls.rounds, copy.walk()))[number])
        error = _error(whole) * cast(exp.Literal.string(sign * rounding), "DOUBLE")
        whole.replace(exp.Paren(this=whole + error))
        return copy

    def move(number: int) -> exp.Expr:
        return exp.Abs(this=nudged(number, 1) - nudged(number, -1))

    is_float = type_.upper() in FLOATS
    moves, choices = [], []
    for number, aggregate in enumerate(aggregates):
        whole = with_clauses(aggregate)
        if _moves_smoothly(whole, item):
            moves += [move(number)] if is_float else []
        elif not calls.is_sum(aggregate) or type_of(_like(whole, "SUM")).upper() in FLOATS:
            choices += [cast(nudged(number, sign), type_) for sign in (1, -1)]
            finest = exp.Abs(this=item.copy()) * _FINEST_STEPS
            moves += [call("LEAST", move(number), finest)] if is_float else []
    return Leeway(
        reduce(add, moves) if moves else None, exp.array(item, *choices) if choices else None
    )


def _moves_smoothly(node: exp.Expr, item: exp.Expr) -> bool:
    while node is not item and (parent := node.parent) is not None:
        is_condition = isinstance(parent, exp.If | exp.Case) and node.arg_key == "this"
        is_smooth = (
            isinstance(parent, (*_SMOOTH_OPERATORS, exp.If))
            or calls.name(parent) in _SMOOTH_CALLS.split()
            or (isinstance(parent, exp.Cast) and parent.to.sql().upper() in (*FLOATS, "FLOAT8"))
        )
        if is_condition or not is_smooth:
            return False
        node = parent
    return True


def _error(whole: exp.Expr) -> exp.Expr:
    """What an aggregate's rounding error is a share of."""
    aggregate = without_clauses(whole)
    terms = [cast(term.copy(), "DOUBLE") for term in calls.arguments(aggregate)]
    if calls.is_sum(aggregate):
        # The terms count and not the sum, which may have cancelled to nearly zero. But whole
        # numbers, halves and so on are added without any error.
        [term] = terms
        scaled = exp.Abs(this=term.copy()) * 1024
        is_round = exp.and_(scaled.eq(exp.Floor(this=scaled.copy())), scaled < 2**40)
        is_small = exp.Abs(this=term.copy()) < 2**30
        exactness = exp.case().when(is_small, exp.case().when(is_round, "0").else_("1")).else_("1")
        any_rounds = _like(
            whole, "MAX", exp.case().when(term.is_(exp.null()), "0").else_(exactness)
        )
        return _like(whole, calls.name(aggregate), exp.Abs(this=term)) * any_rounds
    # A variance loses as many digits as its values are larger than their spread.
    ratios = (
        _like(whole, "MAX", exp.Abs(this=term.copy()))
        / call("NULLIF", _like(whole, "STDDEV_POP", term), exp.Literal.number(0))
        for term in terms
    )
    return exp.Abs(this=whole.copy()) * call("COALESCE", reduce(add, ratios), exp.Literal.number(1))


def _like(whole: exp.Expr, name: str, term: exp.Expr | None = None) -> exp.Expr:
    """Another aggregate over the same rows, of `term` or else of the same values."""
    copy = exp.Paren(this=whole.copy())
    aggregate = without_clauses(copy.this)
    aggregate.replace(call(name, term or calls.arguments(aggregate)[0].copy()))
    return copy
