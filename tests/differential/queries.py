"""Random queries whose result SQL fixes, but for what `Case` says is left open."""

import re
from dataclasses import dataclass, replace

from tests.differential.expressions import LOOSE, Expressions, Value
from tests.differential.joins import Joins, Relation

_PARAMETER = re.compile(r"\$p(\d+)")
_SIZES = {
    "": (2, 2, 2, 3, 3, 3, 3, 4, 4, 5),
    "range": (2, 2, 2, 2, 3, 3),
    "correlated": (1, 1, 2, 2, 3),
}
_DIRECTIONS = ("", "", " DESC", " NULLS FIRST", " DESC NULLS LAST")
_OUTPUT_NAMES = ("k", "j", "n", "v", "x", "y", "z")


@dataclass(frozen=True)
class Case:
    """A query. Its `ordered` columns come in a fixed sequence.

    In a `loose` column, any of several equal values is right. With `unlimited`, the query ends
    in a LIMIT without ORDER BY, and any rows of that other query will do.
    """

    sql: str
    arguments: list | dict | None = None
    ordered: tuple[int, ...] = ()
    loose: tuple[int, ...] = ()
    unlimited: str | None = None


@dataclass(frozen=True)
class _Select:
    outputs: list[Value]
    rest: str
    distinct: str = ""
    sortable: tuple[Value, ...] = ()
    merges_rows: bool = True
    aliases: tuple[str, ...] = ()

    def sql(self, names=()):
        listed = [each.sql for each in self.outputs]
        listed[: len(names)] = [f"{a} AS {b}" for a, b in zip(listed, names, strict=False)]
        return f"SELECT {self.distinct}{', '.join(listed)} {self.rest}"


def random_case(rng, database, profile):
    return _Generator(rng, database, profile).case()


class _Generator:
    def __init__(self, rng, database, profile):
        self._rng = rng
        self._tables = database.tables
        self._make = Expressions(rng, profile)
        if self._make.theme == "graph":
            self._tables = [rng.choice(self._tables)] * 9 + [rng.choice(self._tables)]
        self._maybe = self._make.maybe
        self._joins = Joins(self._make, self._relation, self._subquery_test)
        self._ctes = []
        self._aliases = 0

    def case(self):
        case = self._set_operation() if self._maybe(0.06) else self._main_query()
        ctes = ", ".join(f"{name} AS ({body})" for name, body, _ in self._ctes)
        start = f"WITH {ctes} " if ctes else ""
        case = replace(
            case, sql=start + case.sql, unlimited=case.unlimited and start + case.unlimited
        )
        return self._with_arguments(case)

    def _with_arguments(self, case):
        used = [int(each) for each in _PARAMETER.findall(case.sql)]
        if not used:
            return case
        style, values = self._rng.choice(self._make.profile.placeholders), self._make.arguments
        used = sorted(set(used)) if "{" in style else used

        def mark(found):
            return style.format(name=f"p{found[1]}", number=used.index(int(found[1])) + 1)

        def spelled(sql):
            return sql and _PARAMETER.sub(mark, sql.replace("%", "%%") if "%" in style else sql)

        named = {f"p{at}": values[at] for at in used}
        arguments = named if "{name}" in style else [values[at] for at in used]
        return replace(
            case, sql=spelled(case.sql), unlimited=spelled(case.unlimited), arguments=arguments
        )

    def _main_query(self):
        rng, theme = self._rng, self._make.theme
        if theme == "range" and self._maybe(0.35):
            return self._series()
        joined = self._joins.random(rng.choice(_SIZES.get(theme, _SIZES[""])), 0)
        if theme == "top" and self._maybe(0.65):
            return self._first_rows(joined)
        if theme == "correlated" and self._maybe(0.2):
            self._join_subquery(joined)
        if self._maybe(0.02):
            return Case(f"SELECT * {joined.clauses}")
        select = (
            self._summary(joined)
            if self._maybe(0.3 if theme == "correlated" else 0.72)
            else self._rows(joined)
        )
        outputs = select.outputs
        names = [self._output_name(at) for at in range(rng.choice([0, 1, len(outputs)]))]
        names[: len(select.aliases)] = select.aliases
        sql = select.sql(names)
        loose = tuple(at for at, each in enumerate(outputs) if each.kind in LOOSE)
        if self._maybe(0.02):
            return Case(f"{sql} LIMIT 2", loose=loose, unlimited=sql)
        exact = [at for at, each in enumerate(outputs) if each.is_exact]
        if not exact or (theme != "top" and self._maybe(0.7)):
            return Case(sql, loose=loose if select.merges_rows else ())
        if theme != "top":
            rng.shuffle(exact)
        keys = [
            rng.choice([str(at + 1), outputs[at].sql, *names[at : at + 1]])
            if "$" not in outputs[at].sql
            else str(at + 1)
            for at in exact
        ]
        hidden = [each for each in select.sortable if each.is_exact]
        if hidden and not select.distinct and self._maybe(0.3):
            keys.insert(0, rng.choice(hidden).sql)
        sql += " ORDER BY " + ", ".join(key + rng.choice(_DIRECTIONS) for key in keys)
        if len(exact) == len(outputs) and (theme == "top" or self._maybe(0.5)):
            sql += f" LIMIT {rng.randint(1, 5)}" + rng.choice(["", " OFFSET 1"])
        return Case(sql, ordered=tuple(exact), loose=loose)

    def _series(self):
        """Totals for each bound of a range, with too little else to keep them from running."""
        rng, make = self._rng, self._make
        host, events = self._relation(2), self._relation(2)
        tests = make.pair_tests(host.columns, events.columns)
        tests += [make.equality(host.columns, events.columns)] * self._maybe(0.3)
        on, source = " AND ".join(tests), host.sql
        if self._maybe(0.15):
            first = self._relation(2)
            source = (
                f"{first.sql} LEFT JOIN {source} ON {make.equality(first.columns, host.columns)}"
            )
        keys = [each for each in host.columns if each.sql in on]
        counted = Value(f"count(DISTINCT {rng.choice(events.columns).sql})", "count")
        calls = [counted, make.aggregate(events.columns)][self._maybe(0.3) : rng.choice([1, 2, 2])]
        rest = f"FROM {source} {rng.choice(['', 'LEFT '])}JOIN {events.sql} ON {on}"
        rest += f" GROUP BY {', '.join(each.sql for each in keys)}" * bool(keys)
        outputs = [*keys, *(calls or [Value("count(*)", "count")])]
        loose = tuple(at for at, each in enumerate(outputs) if each.kind in LOOSE)
        return Case(_Select(outputs, rest).sql(), loose=loose)

    def _join_subquery(self, joined):
        """One that is LATERAL, or that stands in an ON."""
        host, make = joined.relations[-1].columns, self._make
        if self._maybe(0.6, "lateral"):
            inner = self._paired_with(host, 2)
            calls = f"count(*) AS k, max({make.pick(inner.columns, 'int').sql}) AS j"
            source = f"LATERAL (SELECT {calls} {inner.clauses}) AS answer"
            forms = [", {}", " CROSS JOIN {}", " LEFT JOIN {} ON true"]
            joined.sql += self._rng.choice(forms).format(source)
            columns = [Value("answer.k", "int"), Value("answer.j", "int")]
            joined.relations.append(Relation("", "answer", columns))
            return
        new, answer = self._relation(2), self._scalar_subquery(host, 2)
        joined.sql += f" JOIN {new.sql} ON {make.pick(new.columns, 'int').sql} = {answer.sql}"
        joined.relations.append(new)

    def _first_rows(self, joined):
        """Ordered by all of its outputs, so that rows that tie are alike."""
        rng, make = self._rng, self._make
        tables = [rng.choice(joined.relations).columns for _ in range(rng.randint(1, 4))]
        keys = [make.value(each, "int", "text", "decimal", "date").sql for each in tables]
        if self._maybe(0.2):  # Some tables have their primary key there.
            first = joined.relations[0].columns
            keys.insert(rng.randrange(2), [each for each in first if each.kind == "int"][-1].sql)
        if self._maybe(0.4):
            parts = [
                make.pick(each.columns, "int", "int", "decimal").sql for each in joined.relations
            ]
            parts[0] = f"{rng.choice('0123')} * {parts[0]}" if self._maybe(0.3) else parts[0]
            keys[rng.randrange(len(keys)) * self._maybe(0.3)] = rng.choice(
                [" + ", " + ", " - "]
            ).join(parts)
        order = [key + rng.choice(_DIRECTIONS) for key in keys]
        listed = ", ".join(f"{key} AS out{at}" for at, key in enumerate(keys))
        if keys[1:] and self._maybe(0.15, "distinct_on"):
            rest = f"{joined.clauses} ORDER BY {', '.join(order)}"
            return Case(f"SELECT DISTINCT ON ({keys[0]}) {listed} {rest}")
        most = str(rng.randint(1, 4))
        if self._maybe(0.15, "parameters"):
            make.arguments.append(int(most))
            most = f"$p{len(make.arguments) - 1}"
        if self._maybe(0.7):
            rest = f"ORDER BY {', '.join(order)} LIMIT {most}" + rng.choice(["", "", " OFFSET 2"])
            sql = f"SELECT {rng.choice(['', '', 'DISTINCT '])}{listed} {joined.clauses} {rest}"
            return Case(sql, ordered=tuple(range(len(keys))))
        partition = f"PARTITION BY {keys[0]} " if keys[1:] and self._maybe(0.7) else ""
        function, sorted_by = rng.choice(["row_number", "rank"]), order[bool(partition) :]
        sorted_by = sorted_by[: rng.randint(1, 4)] if function == "rank" else sorted_by
        rank = f"{function}() OVER ({partition}ORDER BY {', '.join(sorted_by)})"
        if self._maybe(0.3, "qualify"):
            return Case(f"SELECT {listed} {joined.clauses} QUALIFY {rank} <= {most}")
        ranked = f"SELECT {listed}, {rank} AS place {joined.clauses}"
        return Case(
            f"SELECT * FROM ({ranked}) AS ranked WHERE place {rng.choice(['<=', '=', '<'])} {most}"
        )

    def _output_name(self, at):
        if self._maybe(0.1):
            return self._make.profile.spell("quoted", f"Out {at}")
        return _OUTPUT_NAMES[at] if self._maybe(0.5) else f"out{at}"

    def _set_operation(self):
        operator = self._rng.choice(["UNION", "INTERSECT", "EXCEPT"]) + self._rng.choice(
            ["", " ALL"]
        )
        sql = f" {operator} ".join(self._integers(2, depth=1) for _ in range(2))
        if self._maybe(0.4):
            return Case(f"{sql} ORDER BY 2 DESC, 1 LIMIT 4", ordered=(0, 1))
        return Case(sql)

    def _integers(self, width, depth, outer=None):
        """A query with `width` integer columns, perhaps correlated with the `outer` columns."""
        make, joined = self._make, self._joins.random(self._rng.choice([1, 2, 2, 3]), depth)
        if outer:
            tie = make.equality if self._maybe(0.8) else make.across
            joined.where.append(tie(outer, joined.columns))
        listed = ", ".join(make.value(joined.columns, "int").sql for _ in range(width))
        return f"SELECT {listed} {joined.clauses}"

    def _subquery_test(self, columns, depth):
        rng, x = self._rng, self._make.value(columns, "int").sql
        roll, negation = rng.random(), rng.choice(["", "NOT "])
        if self._make.theme == "correlated" and roll < 0.7:
            return f"{negation}EXISTS (SELECT 1 {self._paired_with(columns, depth).clauses})"
        if self._maybe(0.06, "quantifiers"):
            test = rng.choice(["= ANY", "<> ALL", "< ANY", ">= ALL"])
            return f"{x} {test} ({self._integers(1, depth)})"
        if self._maybe(0.06, "row_values"):
            pair = f"({x}, {self._make.pick(columns, 'int').sql})"
            return f"{pair} {negation}IN ({self._integers(2, depth)})"
        if self._maybe(0.06):
            other = self._make.filter(columns)
            return f"({other} OR {negation}EXISTS ({self._integers(1, depth, columns)}))"
        if roll < 0.45:
            return f"{negation}EXISTS ({self._integers(1, depth, columns)})"
        if roll < 0.8:
            outer = columns if self._maybe(0.15) else None
            return f"{x} {negation}IN ({self._integers(1, depth, outer)})"
        return f"{x} <= {self._scalar_subquery(columns, depth).sql}"

    def _paired_with(self, outer, depth):
        joined = self._joins.random(self._rng.choice([1, 1, 1, 2]), depth)
        own = joined.relations[0].columns
        joined.where += [self._make.equality(outer, own)] * self._maybe(0.5)
        if self._maybe(0.15):
            listed = self._joins.random(1, 2)
            x, y, z, k = (
                self._make.pick(each, "int").sql
                for each in (own, listed.columns, listed.columns, outer)
            )
            listed.where.append(f"{z} = {k}")
            joined.where.append(f"{x} IN (SELECT {y} {listed.clauses})")
        else:
            joined.where += self._make.pair_tests(outer, own)
        return joined

    def _scalar_subquery(self, columns, depth):
        if self._make.theme == "correlated":
            joined = self._paired_with(columns, depth)
            x = self._make.pick(joined.columns, "int").sql
            call = self._rng.choice(
                ["count(*)", "count(*) + 1", f"sum({x})", f"min({x})", f"count(DISTINCT {x})"]
            )
            return Value(f"(SELECT {call} {joined.clauses})", "total")
        make, joined = self._make, self._joins.random(self._rng.choice([1, 2, 2]), depth)
        if self._maybe(0.6):
            joined.where.append(make.equality(columns, joined.columns))
        call = self._rng.choice(["count", "sum", "max"])
        return Value(
            f"(SELECT {call}({make.pick(joined.columns, 'int').sql}) {joined.clauses})", "total"
        )

    def _rows(self, joined):
        make, columns = self._make, joined.columns
        outputs = [make.value(columns) for _ in range(self._rng.randint(1, 3))]
        if make.theme == "correlated" and self._maybe(0.6):
            outputs.append(self._scalar_subquery(self._rng.choice(joined.relations).columns, 2))
        if self._maybe(0.45):
            return _Select(outputs, joined.clauses, "DISTINCT ")
        rest, (a, b) = joined.clauses, (make.pick(columns, "int").sql for _ in range(2))
        if self._maybe(0.15):
            window = self._rng.choice(
                [f"count(*) OVER (PARTITION BY {a})", f"sum({a}) OVER (ORDER BY {b})"]
            )
            outputs.append(Value(window, "total"))
        elif self._maybe(0.1):
            outputs.append(self._scalar_subquery(columns, 2))
        elif self._maybe(0.1, "distinct_on"):
            inner = f"SELECT DISTINCT ON ({a}) {a} AS k, {b} AS j {rest} ORDER BY {a}, {b}"
            return _Select(
                [Value("firsts.k", "int"), Value("firsts.j", "int")], f"FROM ({inner}) AS firsts"
            )
        if self._maybe(0.08, "qualify"):
            rest += f" QUALIFY rank() OVER (PARTITION BY {a} ORDER BY {b}) <= 2"
        return _Select(outputs, rest, sortable=tuple(columns), merges_rows=False)

    def _summary(self, joined):
        rng, make, columns = self._rng, self._make, joined.columns
        count = rng.choice([0, 0, 1, 1, 1, 2, 3])
        keys = list(
            {each.sql: each for each in (make.value(columns) for _ in range(count))}.values()
        )
        calls = [make.aggregate(columns) for _ in range(rng.choice([1, 1, 2, 2, 3]))]
        if make.theme == "distinct":
            calls[1:] = [make.distinct_aggregate(each.columns) for each in joined.relations[-3:]]
            if self._maybe(0.5):
                keys = [make.pick(joined.relations[0].columns, "int")]
            if self._maybe(0.4):  # Some tables have their primary key there.
                own, key = (
                    [each for each in joined.relations[at].columns if each.kind == "int"][-1]
                    for at in (-1, 0)
                )
                keys, calls[-1] = [key], Value(f"count(DISTINCT {own.sql})", "count")
        elif make.theme == "range" and self._maybe(0.7):
            first, last = joined.relations[0].columns, joined.relations[-1].columns
            keys = list(
                {each.sql: each for each in (make.value(first) for _ in range(count))}.values()
            )
            calls = [make.aggregate(last) for _ in calls]
            if self._maybe(0.5):
                keys = [
                    each for each in first if each.sql in joined.clauses and each.kind not in LOOSE
                ][:5]
                calls = [make.distinct_aggregate(last), *calls[: self._maybe(0.4)]]
            keys += [each for each in [make.value(last)] if each not in keys and self._maybe(0.2)]
        elif self._maybe(0.6 if make.theme == "unequal" else 0.05):
            counted = ["*", *(make.value(columns).sql for _ in range(2))]
            calls = [Value(f"count({each})", "count") for each in counted[rng.randrange(2) :]]
            calls = calls[: rng.randint(1, 3)]
        listed, shown, aliases = ", ".join(each.sql for each in keys), keys, ()
        if self._maybe(0.1, "group_by_all"):
            listed = "ALL"
        elif self._maybe(0.15):
            listed = ", ".join(str(at + 1) for at in range(len(keys)))
        elif keys and self._maybe(0.1):
            calls.append(Value(f"grouping({keys[0].sql})", "count"))
            listed = rng.choice(["ROLLUP ({})", "CUBE ({})", "GROUPING SETS (({}), ())"]).format(
                listed
            )
        elif self._maybe(0.1):
            shown = keys[1:]
        elif keys and self._maybe(0.1, "alias_as_key"):
            aliases = tuple(f"key{at}" for at in range(len(keys)))
            listed = ", ".join(aliases)
        rest = joined.clauses + (f" GROUP BY {listed}" if keys else "")
        if self._maybe(0.12):
            tested = rng.choice(["count(*)", f"sum({make.pick(columns, 'int').sql})"])
            rest += f" HAVING {tested} > {rng.randint(0, 4)}"
        elif (numbers := [each for each in keys if each.kind == "int"]) and self._maybe(0.12):
            key, link = rng.choice(numbers).sql, rng.choice(["AND", "AND", "OR"])
            test = rng.choice(["= 1", "> 1", "<> 2", "IS NULL", "IN (0, 2)"])
            rest += f" HAVING ({key}) {test} {link} count(*) > {rng.randint(0, 2)}"
        if self._maybe(0.03, "qualify") and listed != "ALL":
            rest += " QUALIFY rank() OVER (ORDER BY count(*) DESC) <= 2"
        if self._maybe(0.04) and listed != "ALL":
            calls.append(Value("sum(count(*)) OVER ()", "total"))
        distinct = "DISTINCT " if all(each.is_exact for each in calls) and self._maybe(0.05) else ""
        outputs, sortable = [*shown, *calls][: len(_OUTPUT_NAMES)], (*keys, make.aggregate(columns))
        return _Select(outputs, rest, distinct, sortable, aliases=aliases)

    def _relation(self, depth):
        self._aliases += 1
        alias = self._rng.choice([f"a{self._aliases}"] * 9 + [f"T{self._aliases}"])
        stored = False
        if self._maybe(0.02):
            source, kinds = (
                f"(VALUES (1, 2), (1, 1), (2, NULL)) AS {alias}(k, j)",
                {"k": "int", "j": "int"},
            )
        elif self._maybe(0.01, "table_functions"):
            source, kinds = f"range(4) AS {alias}(k)", {"k": "int"}
        elif self._maybe(0.02, "samples"):
            # These keep every row, but the planner cannot know that.
            table = self._rng.choice(self._tables)
            picks = self._rng.choice(["LIMIT 999", "USING SAMPLE 999 ROWS", "WHERE random() < 2"])
            source, kinds = f"(SELECT * FROM {table.name} {picks}) AS {alias}", table.columns
        elif self._ctes and self._maybe(0.2):
            name, _, kinds = self._rng.choice(self._ctes)
            source = f"{name} AS {alias}"
        elif depth < 2 and self._maybe(0.08):
            body, kinds = self._derived_table(depth + 1)
            source = f"({body}) AS {alias}"
            if self._maybe(0.4):
                self._ctes.append((f"cte{len(self._ctes)}", body, kinds))
                source = f"{self._ctes[-1][0]} AS {alias}"
            elif self._maybe(0.15):
                source = f"(WITH inside AS ({body}) SELECT * FROM inside) AS {alias}"
        else:
            table = self._rng.choice(self._tables)
            source, kinds, stored = f"{table.name} AS {alias}", table.columns, True
        return Relation(source, alias, [Value(f"{alias}.{a}", b, stored) for a, b in kinds.items()])

    def _derived_table(self, depth):
        if self._maybe(0.1):
            first, second = (self._integers(1, depth) for _ in range(2))
            body = f"{first} {self._rng.choice(['UNION', 'UNION ALL'])} {second}"
            return f"SELECT * FROM ({body}) AS both_sides(k)", {"k": "int"}
        make, joined = self._make, self._joins.random(self._rng.choice([1, 2, 2]), depth)
        key, other = make.value(joined.columns, "int"), make.value(joined.columns)
        select = _Select([key, other], joined.clauses)
        if self._maybe(0.3):
            total = Value(
                self._rng.choice(["count(*)", f"sum({make.pick(joined.columns, 'int').sql})"]),
                "big",
            )
            select = _Select([key, total], f"{joined.clauses} GROUP BY 1")
        elif other.kind not in LOOSE and self._maybe(0.2):
            select = replace(select, distinct="DISTINCT ")
        elif other.kind not in LOOSE and self._maybe(0.15):
            select = replace(select, rest=f"{joined.clauses} ORDER BY 1, 2 LIMIT 4")
        return select.sql(["k", "v"]), {"k": "int", "v": select.outputs[1].kind}
