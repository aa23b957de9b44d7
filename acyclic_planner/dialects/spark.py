"""Spark SQL."""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import bracketed, call, cast, clone, divide, number
from acyclic_planner.dialects.base import STANDARD_TYPES, Costs, Dialect
from acyclic_planner.dialects.types import SqlType
from acyclic_planner.syntax import bare, function_name

_CALLS = frozenset(
    """count sum avg min max stddev stddev_pop stddev_samp variance var_pop var_samp bool_and
    bool_or count_if year month day abs lower upper length coalesce""".split()  # noqa: SIM905
)
_OPERATORS: dict[type[exp.Expr], str] = {
    exp.Add: "+",
    exp.Sub: "-",
    exp.Mul: "*",
    exp.Div: "/",
    exp.Mod: "%",
    exp.EQ: "=",
    exp.GT: ">",
    exp.GTE: ">=",
    exp.LT: "<",
    exp.LTE: "<=",
}
_COSTS = Costs(
    scan=20, build=120, probe=40, emit=6, group=60, new_group=300, store=150, operator=5e7
)


class Spark(Dialect):
    costs = replace(_COSTS, level=1e8)
    parameter_style = "named"
    has_semi_join = hashes_null_safe_equality = runs_any_full_join = True
    has_hidden_columns = has_macros = groups_by_primary_key = False
    atomic_types = f"""{STANDARD_TYPES} tinyint byte short long double string binary timestamp_ntz
        timestamp_ltz"""
    sums_have_fixed_scale = decimals_are_finite = infers_type_of_null = floats_never_fail = True
    has_user_operators = collations_can_fail = date_part_casts_dates = confuses_self_joins = False

    def mend_parsed(self, tree: exp.Expr) -> None:
        """sqlglot reads CAST as one that cannot fail, but in ANSI mode it can."""
        for node in [each for each in tree.find_all(exp.TryCast) if not each.args.get("safe")]:
            node.replace(exp.Cast(this=node.this, to=node.to))

    def is_misread(self, node: exp.Expr) -> bool:
        is_lateral = isinstance(node, exp.Unnest | exp.Lateral)
        return is_lateral and not isinstance(node.this, exp.Subquery)

    def fold_stored(self, name: str) -> str:
        return name.lower()

    def implicit_name(self, output: exp.Expr) -> str | None:
        """Spark prints the analyzed expression, without its tables."""
        output = bare(output)
        if isinstance(output, exp.Column):
            return output.name
        if isinstance(output, exp.Literal):
            return output.name if output.is_string or output.name == str(output.to_py()) else None
        if isinstance(output, exp.Star):
            return "1"
        parts = [self.implicit_name(part) or "" for part in output.iter_expressions()]
        if not parts or not all(parts):
            return None
        if isinstance(output, exp.Distinct):
            return f"DISTINCT {', '.join(parts)}"
        if type(output) in _OPERATORS:
            return f"({parts[0]} {_OPERATORS[type(output)]} {parts[1]})"
        name = function_name(output)
        return f"{name}({', '.join(parts)})" if name in _CALLS else None

    def can_weigh(self, summed: SqlType) -> bool:
        """Spark rounds a product of wide decimals to six places."""
        return summed.fits_products and summed.scale <= 6

    def total(self, weighted_sum: exp.Expr, summed: SqlType) -> exp.Expr:
        if summed.family == "decimal":
            digits = min(38, (summed.digits or 38) + 10)
            return cast(weighted_sum, f"DECIMAL({digits}, {summed.scale})")
        return cast(weighted_sum, "BIGINT" if summed.family == "integer" else "DOUBLE")

    def average(self, total: exp.Expr, count: exp.Expr, summed: SqlType) -> exp.Expr:
        """Rounds as Spark's AVG does: through a DOUBLE up to 11 digits, and exactly above that."""
        if summed.family != "decimal":
            return super().average(total, count, summed)
        digits, scale = summed.digits or 0, summed.scale
        if digits <= 11:
            unscaled = cast(exp.Mul(this=total, expression=number(10**scale)), "DOUBLE")
            mean = divide(divide(unscaled, cast(count, "DOUBLE")), number(10**scale))
        else:
            # Without its remainder the quotient ends one place after the result, so rounds once.
            total, count = self.total(total, summed), cast(count, "DECIMAL(20, 0)")
            last_place = exp.Literal.number(f"0.{'0' * (scale + 4)}1")
            step = bracketed(exp.Mul(this=clone(count), expression=last_place))
            remainder = exp.Mod(this=clone(total), expression=step)
            mean = divide(exp.Sub(this=total, expression=remainder), count)
        return cast(mean, f"DECIMAL({digits + 4}, {scale + 4})")

    def repeater(self, times: exp.Expr, alias: exp.Identifier) -> exp.Join:
        series = call("EXPLODE", call("SEQUENCE", number(1), cast(times, "INT")))
        lateral = exp.Lateral(this=series, alias=exp.TableAlias(this=alias))
        return exp.Join(this=lateral, kind="CROSS")
