"""Random values, conditions and aggregates over some columns."""

from dataclasses import dataclass

NUMBERS = ("int", "big", "decimal", "float")
# Equal values of these kinds can differ, so SQL leaves open which of them stands for a group.
LOOSE = ("nocase", "span")
_THEMES = (
    *[""] * 5,
    *("unequal", "distinct", "cycle", "ring", "graph"),
    *("range", "range", "range", "either", "search", "top", "top", "correlated", "correlated"),
)
_CONSTANTS = {
    "text": ("'a'", "'b'"),
    "nocase": ("'a'", "'B'"),
    "digits": ("'1'", "'2'"),
    "date": ("DATE '2020-01-01'", "'2020-01-02'"),
    "bool": ("true", "false"),
    "span": ("INTERVAL '1' MONTH",),
}


@dataclass(frozen=True)
class Value:
    """Besides the columns' kinds, there are "rounded" floats and "list", which are only shown.

    A `stored` float has the sign of zero that its table gave it.
    """

    sql: str
    kind: str
    stored: bool = False

    @property
    def is_exact(self):
        return self.kind not in ("rounded", "list")


class Expressions:
    """`arguments` collects the values of parameters, which are written as `$p0`, `$p1`...

    A query has a `theme` and a favourite kind of column, so that rare features meet in it.
    """

    def __init__(self, rng, profile):
        self.rng = rng
        self.profile = profile
        self.arguments = []
        self.theme = rng.choice(_THEMES)
        self._favourite = rng.choice(["", rng.choice(profile.types).kind])
        self._takes_parameters = self.maybe(0.1, "parameters")
        self._may_fail = self.maybe(0.2, "failing_expressions")

    def maybe(self, chance, form=None):
        return (form is None or form in self.profile.forms) and self.rng.random() < chance

    def pick(self, columns, *kinds):
        """A column of one of the kinds if there is any, and else an integer."""
        favoured = (not kinds or self._favourite in kinds) and self.maybe(0.6)
        for wanted in ((self._favourite,), kinds, ("int",))[not favoured :]:
            if fitting := [each for each in columns if not wanted or each.kind in wanted]:
                return self.rng.choice(fitting)
        raise AssertionError("every relation has an integer column")

    def constant(self, kind="int"):
        if kind in _CONSTANTS:
            return self.rng.choice(_CONSTANTS[kind])
        return self.rng.choice("011223")

    def value(self, columns, *kinds):
        column = self.pick(columns, *kinds)
        if self.maybe(0.7):
            return column
        options = [
            each for each in self._computed(column, columns) if each.kind in kinds or not kinds
        ]
        return self.rng.choice(options or [column])

    def _computed(self, column, columns):
        x, kind, other = column.sql, column.kind, self.pick(columns, "int").sql
        yield Value(f"({x} IS NULL)", "bool")
        if kind not in LOOSE:
            yield Value(f"coalesce({x}, {self.constant(kind)})", kind)
            yield Value(f"CASE WHEN {other} > 1 THEN {x} END", kind)
            yield Value(f"CASE {other} WHEN 1 THEN {x} ELSE NULL END", kind)
            yield Value(f"CASE WHEN {other} = 1 THEN {x} ELSE {self.constant(kind)} END", kind)
        if kind in ("int", "decimal", "date") or column.stored:
            # A cast keeps a collation.
            yield Value(self.profile.spell("as_text", x), kind if kind == "nocase" else "text")
        if kind == "int":
            yield Value(f"({x} % 2)", "int")
            yield Value(self.profile.spell("halve", x), "int")
            yield Value(f"({x} + {self.rng.choice([other, '1'])})", "int")
            yield Value(f"({x} > 1)", "bool")
            yield Value(f"nullif({x}, 2)", "int")
            yield Value(f"CAST({x} AS BIGINT)", "int")
        if kind == "float":
            yield Value(f"({x} * 2)", "float")
        if kind in ("text", "digits", "nocase"):
            yield Value(f"ascii({x})", "big")
            yield Value(f"length({x})", "int")
        if kind == "text":
            yield Value(f"lower({x})", "text")
            yield Value(f"({x} || 'b')", "text")
            yield Value(f"substring({x}, 1, 1)", "text")
        if kind == "date":
            yield Value(f"CAST(extract(day FROM {x}) AS INTEGER)", "big")
            yield Value(f"CAST({x} AS DATE)", "date")
            yield Value(f"date_trunc('month', {x})", "date")
        if self._may_fail and kind in ("digits", "big"):
            failing = f"CAST({x} AS INTEGER)" if kind == "digits" else f"({x} + {other})"
            yield from [Value(failing, "big")] * 6

    def comparable(self, left, right):
        """A value from each list of columns, such that the two can be compared."""
        if self.maybe(0.45 if self._favourite else 0.8):
            return [
                self.value(side, "int") if self.maybe(0.3) else self.pick(side, "int")
                for side in (left, right)
            ]
        first = self.value(left)
        kinds = [first.kind]
        if self.maybe(0.5, "mixed_key_types"):
            numbers = (*NUMBERS, "edge")
            kinds = numbers if first.kind in numbers else kinds
            kinds = ["text", "nocase"] if first.kind in ("text", "nocase") else kinds
        if first.kind == "digits" and self.maybe(0.4, "text_meets_number"):
            return [first, self.pick(right, "int")]
        second = self.value(right, *kinds)
        return [first, second] if second.kind in kinds else [self.pick(left, "int"), second]

    def equality(self, left, right):
        first, second = self.rng.sample(self.comparable(left, right), 2)
        operator = "IS NOT DISTINCT FROM" if self.maybe(0.1) else "="
        return f"{first.sql} {operator} {second.sql}"

    def across(self, left, right):
        """A condition on two relations that is no equality."""
        if self.maybe(0.25):
            return f"({self.filter(left)} OR {self.filter(right)})"
        first, second = self.comparable(left, right)
        if (first.kind == "digits") != (second.kind == "digits"):
            return f"{first.sql} <> {second.sql}"
        operator = self.rng.choice(["<>", "<>", "<>", "<", "<=", ">=", "IS DISTINCT FROM"])
        return f"{first.sql} {operator} {second.sql}"

    def pair_tests(self, left, right):
        """Conditions of the query's theme, which an engine would test on every pair of rows."""
        kinds = {"range": self._range, "either": self._either, "search": self._search}
        if self.theme == "correlated":
            return self.rng.choice([self._range] * 4 + [self._either] * 2 + [self._search])(
                left, right
            )
        return kinds[self.theme](left, right) if self.theme in kinds else []

    def _range(self, left, right):
        rng, (a, b) = self.rng, self.comparable(left, right)
        if (a.kind == "digits") != (b.kind == "digits"):
            a, b = self.pick(left, "int"), self.pick(right, "int")
        x, y, below, above = a.sql, b.sql, rng.choice(["<", "<="]), rng.choice([">", ">="])
        step = {"int": "1", "date": "INTERVAL '1' DAY"}.get(a.kind)
        far = f"{x} + {step}" if step and self.maybe(0.6) else self.pick(left, a.kind).sql
        end = self.pick(right, b.kind).sql
        i, j = self.pick(left, "int").sql, self.pick(right, "int").sql
        strict, last = rng.choice("<>"), rng.choice([below, above])
        distance = {"int": f"{y} - {x} {below} 1", "decimal": f"1 {above} {y} - {x}"}.get(a.kind)
        near = distance or f"{y} {below} {far}"
        before, after = f"({y} IS NULL OR {y} {below} {x})", f"({end} {above} {x} OR {end} IS NULL)"
        options = [
            *[[f"{y} {last} {x}"]] * 4,
            *[[f"{y} {above} {x}", f"{y} {below} {far}"]] * 3,
            *[[f"{x} {above} {y}", f"{end} {above} {x}"]] * 2,
            [f"{y} {above} {x}", near],
            [f"{x} {above} {y}", f"{x} - {y} {below} 1" if distance else near],
            [f"{y} {below} {x}", after],
            [before, after][: rng.choice([1, 2])],
            [f"{y} {above} {x}", f"({far} IS NULL OR {y} {below} {far})"],
            [f"{y} BETWEEN {x} AND {far}"],
            [f"{x} BETWEEN {y} AND {end}"],
            *[[f"({y} {strict} {x} OR ({y} = {x} AND {j} {last} {i}))"]] * 2,
            *([[f"({y}, {j}) {last} ({x}, {i})"]] if self.maybe(1, "row_values") else ()),
        ]
        return rng.choice(options)

    def _either(self, left, right):
        x, y = (each.sql for each in self.comparable(left, right))
        keys = [self.equality(left, right) for _ in range(self.rng.choice([2, 2, 3]))]
        listed = ", ".join(self.pick(left, "int").sql for _ in range(2))
        options = [
            *[f"({' OR '.join(keys)})"] * 3,
            f"({keys[0]} OR ({keys[1]} AND {self.filter(self.rng.choice([left, right]))}))",
            *[f"({x} = {y} OR ({x} IS NULL AND {y} IS NULL))"] * 2,
            f"{self.pick(right, 'int').sql} IN ({listed})",
        ]
        return [self.rng.choice(options)]

    def _search(self, left, right):
        texts = (self.pick(each, "text", "digits") for each in self.rng.sample([left, right], 2))
        x, y = (self.profile.spell("as_text", each.sql) for each in texts)
        i, j = self.pick(left, "int").sql, self.pick(right, "int").sql
        options = [
            f"{x} LIKE '%' || {y} || '%'",
            f"position({y} IN {x}) > 0",
            f"coalesce({x}, 'a') NOT LIKE {y} || '%'",
            f"coalesce({i}, {j}) > 1",
            f"({i} > {j}) IS NOT TRUE",
        ]
        return [self.rng.choice(options)]

    def filter(self, columns):
        if self.maybe(0.005):
            return "random() < 2"
        digits = self._may_fail and self.maybe(0.2) and self.pick(columns, "digits")
        if digits and digits.kind == "digits":
            return f"({digits.sql} = 'x' OR CAST({digits.sql} AS INTEGER) > 1)"
        if self._may_fail and self.maybe(0.1):
            joined = self.rng.choice([" AND ", " OR "]).join(self.filter(columns) for _ in range(2))
            return f"{self.rng.choice(['', 'NOT '])}({joined})"
        value = self.value(columns)
        x, a, b = value.sql, self.constant(value.kind), self.constant(value.kind)
        if self._takes_parameters and self.maybe(0.7):
            self.arguments.append(self.rng.randint(1, 3))
            return f"{self.pick(columns, 'int').sql} <= $p{len(self.arguments) - 1}"
        options = [
            *(f"{x} {operator} {a}" for operator in ("=", "<>", "<>", ">=", ">=", "<=", "<=")),
            f"{x} IS NOT NULL",
            f"{x} IN ({a}, {b})",
            f"{x} NOT IN ({a})",
            f"NOT ({x} BETWEEN {a} AND {b})",
            f"({x} IS NULL OR {x} > {a})",
            f"({x} = {a}) IS NOT TRUE",
            *([f"{x} LIKE 'a%'"] if value.kind == "text" else ()),
        ]
        return self.rng.choice(options)

    def aggregate(self, columns):
        value = self._call(columns)
        if "(list(" not in value.sql and " FILTER " not in value.sql and self.maybe(0.15):
            return Value(f"{value.sql} FILTER (WHERE {self.filter(columns)})", value.kind)
        if value.kind in ("count", "total") and self.maybe(0.2):
            options = [
                Value(f"({value.sql} + count(*))", value.kind),
                Value(f"coalesce({value.sql}, -1)", value.kind),
                Value(f"CASE WHEN count(*) > 2 THEN {value.sql} END", value.kind),
                Value(f"(CAST({value.sql} AS DOUBLE PRECISION) / nullif(count(*), 0))", "rounded"),
            ]
            return self.rng.choice(options)
        return value

    def distinct_aggregate(self, columns):
        if self.maybe(0.04, "row_values"):
            pair = ", ".join(self.value(columns, "int").sql for _ in range(2))
            return Value(f"count(DISTINCT ({pair}))", "count")
        if self.maybe(0.1):
            counted = f"count(DISTINCT {self.value(columns).sql})"
            return Value(f"{counted} FILTER (WHERE {self.filter(columns)})", "count")
        if self.maybe(0.08, "distinct_lists"):
            return Value(f"list_sort(list(DISTINCT {self.value(columns, 'int').sql}))", "list")
        if self.maybe(0.04):
            return Value(f"avg(DISTINCT {self.value(columns, 'int').sql})", "rounded")
        if self.maybe(0.75):
            return Value(f"count(DISTINCT {self.value(columns).sql})", "count")
        number = self.value(columns, *NUMBERS)
        return Value(f"sum(DISTINCT {number.sql})", "float" if number.kind == "float" else "total")

    def _call(self, columns):
        roll, number = self.rng.random(), self.value(columns, *NUMBERS)
        if roll < 0.2:
            return Value("count(*)", "count")
        if roll < 0.3:
            return Value(f"count({self.value(columns).sql})", "count")
        if roll < 0.42:
            return self.distinct_aggregate(columns)
        if roll < 0.55:
            value = self.value(columns)
            names = ["bool_and", "bool_or"] if value.kind == "bool" else ["min", "max"]
            return Value(f"{self.rng.choice(names)}({value.sql})", value.kind)
        if roll < 0.58 and self.maybe(1, "sum_of_booleans"):
            return Value(f"{self.rng.choice(['sum', 'count_if'])}({self.filter(columns)})", "total")
        if roll > 0.88 and self.maybe(1, "holistic_aggregates"):
            return self._holistic(columns)
        if self.maybe(0.2):
            test, other = self.filter(columns), self.pick(columns, "int").sql
            options = [
                Value(f"CASE WHEN {test} THEN {number.sql} END", number.kind),
                Value(f"CASE WHEN {test} THEN {number.sql} ELSE 0 END", number.kind),
                Value(f"CASE WHEN {test} THEN 1 ELSE 0 END", "int"),
                Value(f"coalesce({number.sql}, 0)", number.kind),
                Value(f"CASE WHEN {test} THEN {number.sql} ELSE -{number.sql} END", number.kind),
                Value(f"coalesce({number.sql}, 0) + coalesce({other}, 0)", number.kind),
            ]
            number = self.rng.choice(options)
        elif self.maybe(0.35):
            number = self._arithmetic(columns)
        if self.maybe(0.3):
            return Value(f"avg({number.sql})", "rounded")
        return Value(f"sum({number.sql})", "float" if number.kind == "float" else "total")

    def _arithmetic(self, columns):
        exact = ("int", "decimal", "big") if self._may_fail else ("int", "decimal")
        kinds = ("int", "float") if self.maybe(0.3) else exact
        parts = [self.value(columns, *kinds) for _ in range(self.rng.choice([2, 2, 3]))]
        operator = self.rng.choice(
            [" * ", " * ", " * ", " + ", " + ", " - ", " + 1 + ", " * 2 * ", " * 1 - "]
        )
        floating = any(each.kind == "float" for each in parts)
        return Value(operator.join(each.sql for each in parts), "float" if floating else "big")

    def _holistic(self, columns):
        spell, small = self.profile.spell, self.value(columns, "int").sql
        spread = self.rng.choice(["stddev_samp", "stddev_pop", "var_samp", "var_pop"])
        options = [
            *[Value(spell("median", self.value(columns, *NUMBERS).sql), "rounded")] * 2,
            *[Value(f"{spread}({small})", "rounded")] * 2,
            Value(f"covar_pop({small}, {self.pick(columns, 'int').sql})", "rounded"),
            Value(spell("quantile", small), "int"),
            Value(spell("sorted_list", small), "list"),
            Value(spell("joined_text", spell("as_text", small)), "list"),
        ]
        return self.rng.choice(options)
