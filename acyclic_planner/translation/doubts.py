"""The parts of a query that DuckDB may read otherwise than its own dialect does, even when mended.

A function is in doubt unless it is known to be safe, so that one we never thought of is too.
"""

from collections.abc import Iterator

from sqlglot import exp

from acyclic_planner.dialects.meanings import Meaning, meaning_of
from acyclic_planner.translation.known import FLOATS, FRACTIONS, INTEGERS, Known

_Type = exp.DType
_SAME_EVERYWHERE = """Abs And AnyValue Avg Case Cast Ceil Coalesce Count CumeDist CurrentDate
    CurrentTimestamp Day DenseRank Exists Extract FirstValue Floor Grouping If Lag LastValue Lead
    Lower Max Min Month NthValue Ntile Nullif Or PercentRank Pow Rank Replace Round RowNumber Sign
    Sqrt Substring Sum Trim Upper Year"""
_PLAIN_FIELDS = "YEAR QUARTER MONTH DAY HOUR MINUTE DOY DAYOFYEAR"
_PADDED = (_Type.CHAR, _Type.NCHAR, _Type.BPCHAR)
_TEXTS = tuple(exp.DataType.TEXT_TYPES)


def doubts(tree: exp.Expr, known: Known) -> Iterator[str]:
    """Each such call or operation, with `…` in place of its columns."""
    meaning = meaning_of(known.dialect)
    safe = {*_SAME_EVERYWHERE.split(), *meaning.kept_functions.split()}
    for node in list(tree.walk()):
        is_unknown = isinstance(node, exp.Func) and type(node).__name__ not in safe
        if is_unknown or _is_doubtful(node, known, meaning):
            blanked = node.transform(lambda n: exp.var("…") if isinstance(n, exp.Column) else n)
            if (text := blanked.sql(known.dialect, comments=False)) != "…":  # sqlglot's own cast
                yield text


def _is_doubtful(node: exp.Expr, known: Known, meaning: Meaning) -> bool:
    if isinstance(node, exp.Cast):
        return _is_doubtful_cast(node, known, meaning)
    if isinstance(node, exp.Extract):
        return not meaning.extracts_decimals and node.name.upper() not in _PLAIN_FIELDS.split()
    if isinstance(node, exp.Round) and meaning.rounds_floats_to_even:
        has_floats = any(cast.to.this in FLOATS for cast in node.this.find_all(exp.Cast))
        is_stored = isinstance(node.this, exp.Column) and known.has_type(node.this, *FLOATS)
        return not node.args.get("decimals") and bool(has_floats or is_stored)
    if isinstance(node, exp.Like):
        return meaning.like_has_ranges and "[" in node.expression.name
    if isinstance(node, exp.Avg) and meaning.averages_integers_as_integers:
        return known.has_type(node.this) is None
    if isinstance(node, exp.Sum) and meaning.sums_bigints_as_decimals:
        return node.find_ancestor(exp.Div) is not None and known.has_type(node.this) is None
    if isinstance(node, exp.Predicate) and not meaning.has_typed_dates:
        # As text, '2024-03-01 00:00:00' comes after '2024-03-01'. As moments they are equal.
        has_text = any(side.is_string for side in node.iter_expressions())
        return has_text and bool(known.has_type(node.this, _Type.TIMESTAMP, _Type.TIMESTAMPNTZ))
    return isinstance(node, exp.SimilarTo)


def _is_doubtful_cast(cast: exp.Cast, known: Known, meaning: Meaning) -> bool:
    target = cast.to.this
    if target in INTEGERS and meaning.truncates_to_integers:
        return not known.has_type(cast.this, *INTEGERS, *FRACTIONS, _Type.BOOLEAN)
    if target in _TEXTS:  # Each engine has its own way to write a fraction or a moment.
        is_plain = known.has_type(cast.this, *INTEGERS, *_TEXTS, _Type.DATE, _Type.UUID, _Type.ENUM)
        return not cast.this.is_string and (target in _PADDED or not is_plain)
    return target in exp.DataType.TEMPORAL_TYPES and not meaning.has_typed_dates
