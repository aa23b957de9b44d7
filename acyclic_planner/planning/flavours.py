"""What differs between the engines that plans are written for."""

from dataclasses import dataclass

from sqlglot import exp

from acyclic_planner.query.syntax import bracketed, call, clone, number
from acyclic_planner.query.types import SqlType, type_node


@dataclass(frozen=True)
class Costs:
    """Nanoseconds of elapsed time for each row, except for `operator`, which is paid once.

    `level` is paid for each summary that must wait for another, where the rest run side by side.
    """

    scan: float
    build: float
    probe: float
    emit: float
    group: float
    new_group: float
    store: float
    operator: float
    level: float = 0.0


class Flavour:
    """DuckDB's rules. Other engines override what differs."""

    dialect = "duckdb"
    costs = Costs(
        scan=1.5, build=16, probe=2.5, emit=3, group=7, new_group=34, store=6, operator=380_000
    )
    # How many times as fast as the original a plan must be expected to be.
    least_gain = 1.0
    has_semi_join = True
    has_try = True
    confuses_twins = True
    can_materialize = True
    sums_booleans = True
    # Counts of rows that are later dropped can outgrow BIGINT where the result does not.
    wide_integer = "HUGEINT"
    sums_are_wide = True

    def cast(self, value: exp.Expr, type_name: str) -> exp.Expr:
        return exp.Cast(this=value, to=type_node(type_name))

    def can_weigh(self, summed: SqlType) -> bool:
        """Whether value × count is sure to fit the type that SUM returns."""
        return summed.family == "float" or (summed.is_exact_number and (summed.digits or 99) <= 20)

    def widen(self, value: exp.Expr, found: SqlType) -> exp.Expr:
        """The value in a type with room for products."""
        if found.family == "float":
            return value if found.sql.startswith("DOUBLE") else self.cast(value, "DOUBLE")
        wide = f"DECIMAL(38, {found.scale})" if found.family == "decimal" else self.wide_integer
        return self.cast(value, wide)

    def wide_sum(self, value: exp.Expr, found: SqlType) -> exp.Expr:
        """The plain sum of a value, in a type with room for products."""
        return call("SUM", value if self.sums_are_wide else self.widen(value, found))

    def total(self, weighted_sum: exp.Expr, summed: SqlType) -> exp.Expr:
        """A sum of wide values, in the type that SUM gives for the original ones."""
        return weighted_sum

    def average(self, total: exp.Expr, count: exp.Expr, summed: SqlType) -> exp.Expr:
        # Divide whole numbers, as DuckDB does, to round only once; if the total has room for it.
        if summed.scale and (summed.digits or 0) + summed.scale <= 24:
            total = exp.Mul(this=total, expression=number(10**summed.scale))
            count = exp.Mul(this=count, expression=number(10**summed.scale))
        return divide(self.cast(total, "DOUBLE"), self.cast(count, "DOUBLE"))

    def repeater(self, times: exp.Expr, alias: exp.Identifier) -> exp.Join:
        """A join that repeats each row `times` times."""
        series = call("RANGE", self.cast(times, "BIGINT"))
        return exp.Join(this=exp.Table(this=series, alias=exp.TableAlias(this=alias)), kind="CROSS")


class Postgres(Flavour):
    dialect = "postgres"
    costs = Costs(
        scan=40, build=140, probe=45, emit=32, group=90, new_group=800, store=100, operator=100_000
    )
    # Parallel workers share a join of tables, but each repeats a grouped subquery in full.
    least_gain = 2.4
    has_semi_join = False
    has_try = False
    confuses_twins = False
    sums_booleans = False
    wide_integer = "NUMERIC"

    def can_weigh(self, summed: SqlType) -> bool:
        return summed.is_number

    def widen(self, value: exp.Expr, found: SqlType) -> exp.Expr:
        return self.cast(value, "DOUBLE PRECISION" if found.family == "float" else "NUMERIC")

    def wide_sum(self, value: exp.Expr, found: SqlType) -> exp.Expr:
        """INTEGERs add up to a BIGINT, much faster than as NUMERICs; REALs stay REAL."""
        if found.family == "float":
            return call("SUM", self.widen(value, found))
        return self.widen(call("SUM", value), found)

    def total(self, weighted_sum: exp.Expr, summed: SqlType) -> exp.Expr:
        if summed.family == "float":
            return self.cast(weighted_sum, summed.sql)
        small = summed.family == "integer" and (summed.digits or 0) <= 10
        return self.cast(weighted_sum, "BIGINT" if small else "NUMERIC")

    def average(self, total: exp.Expr, count: exp.Expr, summed: SqlType) -> exp.Expr:
        return divide(self.widen(total, summed), self.widen(count, summed), typed=True)

    def repeater(self, times: exp.Expr, alias: exp.Identifier) -> exp.Join:
        series = call("GENERATE_SERIES", number(1), self.cast(times, "BIGINT"))
        return exp.Join(this=exp.Table(this=series, alias=exp.TableAlias(this=alias)), kind="CROSS")


class Spark(Flavour):
    dialect = "spark"
    costs = Costs(
        scan=20,
        build=120,
        probe=40,
        emit=6,
        group=60,
        new_group=300,
        store=150,
        operator=5e7,
        level=1e8,
    )
    has_try = False
    confuses_twins = False
    can_materialize = False
    sums_booleans = False
    wide_integer = "DECIMAL(38, 0)"
    sums_are_wide = False

    def can_weigh(self, summed: SqlType) -> bool:
        """Spark rounds a product of wide decimals to six places."""
        return super().can_weigh(summed) and summed.scale <= 6

    def total(self, weighted_sum: exp.Expr, summed: SqlType) -> exp.Expr:
        if summed.family == "decimal":
            digits = min(38, (summed.digits or 38) + 10)
            return self.cast(weighted_sum, f"DECIMAL({digits}, {summed.scale})")
        return self.cast(weighted_sum, "BIGINT" if summed.family == "integer" else "DOUBLE")

    def average(self, total: exp.Expr, count: exp.Expr, summed: SqlType) -> exp.Expr:
        """Rounds as Spark's AVG does: through a DOUBLE up to 11 digits, and exactly above that."""
        if summed.family != "decimal":
            return divide(self.cast(total, "DOUBLE"), self.cast(count, "DOUBLE"))
        digits, scale = summed.digits or 0, summed.scale
        if digits <= 11:
            unscaled = self.cast(exp.Mul(this=total, expression=number(10**scale)), "DOUBLE")
            mean = divide(divide(unscaled, self.cast(count, "DOUBLE")), number(10**scale))
        else:
            # Without its remainder the quotient ends one place after the result, so rounds once.
            total, count = self.total(total, summed), self.cast(count, "DECIMAL(20, 0)")
            last_place = exp.Literal.number(f"0.{'0' * (scale + 4)}1")
            step = bracketed(exp.Mul(this=clone(count), expression=last_place))
            remainder = exp.Mod(this=clone(total), expression=step)
            mean = divide(exp.Sub(this=total, expression=remainder), count)
        return self.cast(mean, f"DECIMAL({digits + 4}, {scale + 4})")

    def repeater(self, times: exp.Expr, alias: exp.Identifier) -> exp.Join:
        series = call("EXPLODE", call("SEQUENCE", number(1), self.cast(times, "INT")))
        lateral = exp.Lateral(this=series, alias=exp.TableAlias(this=alias))
        return exp.Join(this=lateral, kind="CROSS")


def divide(dividend: exp.Expr, divisor: exp.Expr, *, typed: bool = False) -> exp.Expr:
    """`typed` tells sqlglot that the dialect's own `/` is meant, so that it adds no cast."""
    return exp.Paren(
        this=exp.Div(this=bracketed(dividend), expression=bracketed(divisor), typed=typed)
    )


FLAVOURS: dict[str, Flavour] = {each.dialect: each for each in (Flavour(), Postgres(), Spark())}
