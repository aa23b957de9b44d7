"""Values that may pass a predicate or just miss it, guessed from its constants.

A guess is text, and need not fit its column: DuckDB says which do, and which of them pass.
"""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import combinations, pairwise, permutations

from sqlglot import exp

from acyclic_planner.builders import call
from acyclic_planner.checking.data.formulas import Check
from acyclic_planner.checking.data.values import ColumnType
from acyclic_planner.engines.duckdb.quoting import string_literal

_MAX_CONSTANTS = 60  # of one predicate
_MAX_OPERANDS = 4  # the constants that are combined, where a predicate computes
_LONGEST_TEXT = 40_000
_NUMBER = re.compile(r"-?\d{1,30}(\.\d{1,20})?([eE][-+]?\d\d?)?")
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?")
START = datetime(2020, 1, 1)
_DAY = 86_400
_UNITS = (1, 60, 3600, _DAY, 7 * _DAY, 30.5 * _DAY, 365.25 * _DAY)  # in seconds
_AROUND_A_MOMENT = (_DAY, -_DAY, 1, -1, _DAY / 2, -_DAY / 2, -0.5, 0.5)

EVERYDAY = {
    "number": (
        *map(str, (*range(1, 13), 0, -1, -2, -50, 100, 1000, 30_000)),
        "0.5",
        "2.5",
        "1.125",
        "0.335",
        "-2.5",
    ),
    "moment": (
        *(str(START), "2020-01-01 13:30:00", "2020-01-02 01:00:00", "2020-12-31 23:00:00"),
        *(f"2020-{month:02}-{month + 1:02}" for month in range(1, 13)),
        *("2021-01-02", "1970-01-01", "2099-01-01"),
    ),
    "text": ("a", "A", " a ", "other", "Zebra crossing", "", "1", "12345", "NO", "NOK", "a@b.org"),
    "other": ("true", "false", "12:00:00", "00:00:00", "1 day", "0", "1", "2", "[]", "{}"),
}


def constants(predicate: exp.Expr, evaluate: Callable[[exp.Expr], str | None]) -> list[str]:
    """The largest parts that hold no column, as text. A pattern gives texts that match it."""
    above_column = set()
    for column in predicate.find_all(exp.Column):
        node: exp.Expr | None = column
        while node is not None and id(node) not in above_column:
            above_column.add(id(node))
            node = node.parent
    found: list[str] = []
    for node in predicate.dfs(prune=lambda node: id(node) not in above_column):
        if id(node) in above_column or isinstance(
            node, exp.Identifier | exp.DataType | exp.Var | exp.JSONPath
        ):
            continue
        if len(found) >= _MAX_CONSTANTS:
            break
        if isinstance(node.unnest(), exp.Interval):
            found += filter(None, [evaluate(call("epoch", node.copy())), evaluate(node)])
        elif node.find(exp.Array):
            found += [item.name for item in node.find_all(exp.Literal)][:_MAX_CONSTANTS]
        elif (text := node.name if isinstance(node, exp.Literal) else evaluate(node)) is None:
            continue
        elif isinstance(node.parent, exp.Like | exp.ILike):
            bare = _matching(text, "")
            found += [bare, _matching(text, "x"), f"x{bare}", f"{bare}x", text.replace("\\", "")]
        elif isinstance(node.parent, exp.RegexpLike | exp.RegexpFullMatch):
            found += re.sub(r"\.[*+]|[$^()\\]", "", text).split("|")
        else:
            found.append(text)
    return list(dict.fromkeys(found))


def near(check: Check, own: Sequence[str], type_: ColumnType) -> list[str]:
    """Guesses for a column of a predicate, given the predicate's `own` constants."""
    is_plain = len(check.slots) == 1 and all(
        isinstance(column.parent, exp.Predicate) for column in check.predicate.find_all(exp.Column)
    )
    numbers = numbers_in(own)
    operands = [] if is_plain else numbers[:_MAX_OPERANDS]
    if type_.family == "number":
        guesses = _numbers(numbers, operands, type_.step)
    elif type_.family == "moment":
        guesses = _moments(list(filter(None, map(_moment, own))), operands)
    elif type_.sql == "JSON":
        guesses = _documents(check.predicate, own)
    elif type_.sql.endswith("[]"):
        items = [string_literal(text) for text in own[:_MAX_OPERANDS]]
        guesses = (f"[{form}]" for item in items for form in (item, f"1, {item}", f"{item}, 1"))
    else:
        guesses = _texts(own, operands)
    return list(dict.fromkeys([*own, *guesses]))


def numbers_in(texts: Sequence[str]) -> list[Decimal]:
    """Those that the texts start with, as "30 days" does."""
    return [Decimal(m[0]) for text in texts if not _moment(text) if (m := _NUMBER.match(text))]


def for_several(checks: Sequence[Check], guesses: Sequence[str]) -> Iterator[str]:
    """Guesses for several predicates at once: between close bounds, or like every pattern."""
    numbers = sorted({Decimal(guess) for guess in guesses if _NUMBER.fullmatch(guess)})
    yield from (f"{(low + high) / 2:f}" for low, high in pairwise(numbers) if high - low < 1)
    likes = (like for check in checks for like in check.predicate.find_all(exp.Like, exp.ILike))
    patterns = list(dict.fromkeys(like.expression.name for like in likes))
    for size in range(2, 5):
        yield from (_matching("".join(order), "") for order in permutations(patterns[:4], size))
    yield _matching("".join(patterns), "")


def _numbers(numbers: list[Decimal], operands: list[Decimal], step: Decimal) -> Iterator[str]:
    results = [x for n in operands for x in (n + 2, 2 * n, 2 * n + 2, -n, n / 2, 100 * n, 10 * n)]
    for a, b in combinations(operands, 2):
        results += [a + b, a - b, b - a, a * b, *([b / a] if a else []), *([a / b] if b else [])]
    for number in (*numbers, *results):
        centre = number - number % step if number.adjusted() < 20 else number
        yield from (f"{(centre + move).normalize():f}" for move in (0, step, -step, 1, -1))


def _moments(moments: list[datetime], operands: list[Decimal]) -> Iterator[str]:
    counts = [float(number) for number in operands]
    years = [int(count) for count in counts if 1900 <= count <= 2100]
    moves = [(datetime(year + step, 6, 15), 0.0) for year in years for step in (0, 1, -1)]
    moves += [(moment, move) for moment in moments for move in _AROUND_A_MOMENT]
    moves += [
        (anchor, sign * (count + step) * unit)
        for anchor, sign in ((START, 1), *((m, s) for m in moments[:1] for s in (1, -1)))
        for count in counts
        for step in (0, 1, -1)
        for unit in _UNITS
    ]
    for moment, seconds in moves:
        with suppress(OverflowError):
            yield str(moment + timedelta(seconds=seconds))


def _texts(own: Sequence[str], operands: list[Decimal]) -> Iterator[str]:
    for text in own:
        yield from (f"{text}0", text[:-1], text.swapcase(), text.lower(), f"{text} ", f" {text}")
    for length in (int(number) for number in operands if 0 < number < _LONGEST_TEXT):
        yield from ("x" * (length + step) for step in (0, 1, -1, 2))
        yield from ("x" * (length - 1) + text for text in own[:_MAX_OPERANDS] if length < 20)


def _documents(predicate: exp.Expr, own: Sequence[str]) -> Iterator[str]:
    """JSON that has each path of the predicate, with its constants or something else there."""
    numbers = (float(number) + step for number in numbers_in(own) for step in (0, 1, -1))
    values: list[object] = [
        *own,
        *(int(n) if n.is_integer() else n for n in numbers),
        "other",
        True,
        None,
    ]
    for step in predicate.find_all(exp.JSONExtract, exp.JSONExtractScalar):
        chain = step.find_all(exp.JSONExtract, exp.JSONExtractScalar)
        paths = [list(each.expression.find_all(exp.JSONPathKey)) for each in chain]
        for document in values:
            for key in (key for path in paths for key in reversed(path)):
                document = {key.name: document}
            yield json.dumps(document)
    yield "{}"


def _moment(text: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.fromisoformat(found[0]) if (found := _MOMENT.match(text)) else None
    return None


def _matching(pattern: str, filler: str) -> str:
    wild = {"%": filler, "_": "a"}
    return re.sub(r"\\([%_])|[%_]", lambda found: found[1] or wild[found[0]], pattern)
