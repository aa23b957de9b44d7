"""Compares two results in plain Python, sharing no code with the product's own checker."""

import math
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Result:
    """`columns` holds each column's name and type."""

    columns: list[tuple[str, str]]
    rows: list[tuple]


def difference(case, expected, actual, unlimited=None):
    """What is wrong with `actual`, or None. `unlimited` is the result of `case.unlimited`."""
    if actual.columns != expected.columns:
        return f"columns {actual.columns} instead of {expected.columns}"
    wanted, found = _rows(case, expected), _rows(case, actual)
    allowed = _rows(case, unlimited) if unlimited else wanted
    if len(found) != len(wanted) or not _are_among(found, allowed):
        return f"rows {sorted(found, key=repr)[:12]} instead of {sorted(wanted, key=repr)[:12]}"
    for mine, theirs in zip(found, wanted, strict=True):
        if not all(_is_close(mine[at], theirs[at]) for at in case.ordered):
            return f"order {found[:12]} instead of {wanted[:12]}"
    return None


def _rows(case, result):
    return [
        tuple(_plain(value, at in case.loose) for at, value in enumerate(row))
        for row in result.rows
    ]


def _plain(value, loose):
    if isinstance(value, list | dict):
        return repr(value)
    if isinstance(value, float | Decimal) and math.isnan(value):
        return "NaN"
    return value.lower().rstrip() if loose and isinstance(value, str) else value


def _are_among(found, allowed):
    spare = list((Counter(allowed) - Counter(found)).elements())
    for row in (Counter(found) - Counter(allowed)).elements():
        match = next((each for each in spare if all(map(_is_close, row, each))), None)
        if match is None:
            return False
        spare.remove(match)
    return True


def _is_close(one, other):
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-12)
    return one == other
