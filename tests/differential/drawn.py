"""Tables, expressions and queries that are drawn from a vocabulary, with no idea of their meaning.

An expression is kept if the engine binds it. Extreme values lie mostly in rows that join nothing,
where a plan must not stumble over them.
"""

import re

from acyclic_planner.dialects.duckdb import DuckDB
from acyclic_planner.query.properties import can_fail, null_rejection
from tests.differential.queries import Case
from tests.differential.tables import Database, Table

TABLES = ("a", "b", "c")
# The planner makes claims about these, so they come up more often than the rest.
CLAIMED = sorted(
    null_rejection._STRICT_FUNCTIONS - {"try"}
    | can_fail._ON_TEXT
    | can_fail._ON_DATES
    | set(DuckDB.total_calls)
    | can_fail._CHOICES
    | can_fail._SLICES
)
_UNITS = ("year", "quarter", "month", "week", "day", "dow", "doy", "hour", "minute")
_SIGNS = ("=", "<>", "<", ">=", "+", "-", "*", "/", "%", "||", "AND", "OR", "LIKE", "ILIKE")
_SYNTAX = (
    *(f"({{0}} {sign} {{1}})" for sign in _SIGNS),
    "(- {0})",
    "(NOT {0})",
    "({0} % 2)",
    "({0} / 2)",
    "({0} IS NULL)",
    "({0} IS NOT NULL)",
    "({0} IS NOT TRUE)",
    "({0} IS DISTINCT FROM {1})",
    "({0} BETWEEN {1} AND {2})",
    "({0} NOT IN ({1}, {2}))",
    "(({0}, {2}) = ({1}, {2}))",
    "coalesce({0}, {1})",
    "greatest({0}, {1})",
    "CASE WHEN {0} IS NULL THEN {1} ELSE {0} END",
    "CASE {0} WHEN {1} THEN {2} END",
    "substr({0}, 1, 2)",
    "extract({unit} FROM {0})",
    "date_trunc('{unit}', {0})",
    "date_part('{unit}', {0})",
    *["CAST({0} AS {type})", "({0})::{type}"] * 2,
)
_INTERVALS = ("INTERVAL '1.5' DAY", "INTERVAL '30 min'", "INTERVAL '1 day 2 hours'", "INTERVAL '2'")
_COMMON = re.compile(r"int|numeric|decimal|double|float|real|text|varchar|date|timestamp", re.I)
_EXACT_SUM = re.compile(r"(u?(tiny|small|big|huge)?int(eger|\d)?|numeric|decimal)(\(.*)?", re.I)
# Whatever order their rows come in, these give one result.
_ORDER_BLIND = re.compile(r"(bit|bool)_\w+|every|count\w*")
_ATTEMPTS = 60


def drawn_database(rng, vocabulary):
    types = some_types(rng, vocabulary, 5)
    setup, tables = list(vocabulary.setup), []
    for place, name in enumerate(TABLES):
        columns = {f"v{at}": each for at, each in enumerate(rng.choices(types, k=4))}
        listed = "".join(f", {column} {each.sql}" for column, each in columns.items())
        rows = []
        for number, key in enumerate([1, 1, 1, 2, 2, 3 + place % 2, *[7 + place] * 5, "NULL"]):
            wild = 0.7 if number > 5 else 0.02
            values = "".join(f", {_value(rng, each, wild)}" for each in columns.values())
            rows.append(f"({number}, {key}{values})")
        setup.append(f"CREATE TABLE {name} (id INTEGER PRIMARY KEY, k INTEGER{listed})")
        setup.append(f"INSERT INTO {name} VALUES {', '.join(rows)}")
        tables.append(Table(name, columns))
    return Database(tuple(tables), tuple(setup))


def some_types(rng, vocabulary, count):
    common = [each for each in vocabulary.types if _COMMON.search(each.sql)]
    own = vocabulary.types[-18:]
    return [rng.choice(rng.choice([common, common, own, vocabulary.types])) for _ in range(count)]


def _value(rng, found, wild):
    if rng.random() < 0.15:
        return "NULL"
    texts = found.extreme if found.extreme and rng.random() < wild else found.tame
    return f"CAST('{rng.choice(texts)}' AS {found.name})"


class Drawer:
    """`tables` maps each table's name to its columns' types."""

    def __init__(self, rng, vocabulary, target, tables):
        self._rng = rng
        self._vocabulary = vocabulary
        self._target = target
        self._tables = tables

    def expression(self, *names):
        """An expression on those tables that the engine binds."""
        for _ in range(_ATTEMPTS):
            if self.type_of(sql := self._attempt(names, depth=0)):
                return sql
        return self._column(names)[0]

    def type_of(self, sql):
        return self._target.type_of(f"SELECT {sql} FROM {', '.join(self._tables)} WHERE false")

    def _attempt(self, names, depth):
        rng = self._rng
        first, found = self._column(names)
        if depth == 0 and rng.random() < 0.25:
            first = self._attempt(names, depth + 1)
        others = [self._operand(names, found) for _ in range(2)]
        operands = [first, *others] if rng.random() < 0.85 else [others[0], first, others[1]]
        roll = rng.random()
        if roll < 0.55:
            [wanted] = some_types(rng, self._vocabulary, 1)
            return rng.choice(_SYNTAX).format(*operands, unit=rng.choice(_UNITS), type=wanted.name)
        name, arity = rng.choice(self._vocabulary.calls)
        if roll < 0.7:
            name, arity = rng.choice(CLAIMED), rng.choice([1, 1, 2, 2, 3])
        if name.isidentifier():
            return f"{name}({', '.join(operands[:arity])})"
        return f"({name} {first})" if arity == 1 else f"({operands[0]} {name} {operands[1]})"

    def _column(self, names):
        table = self._rng.choice(names)
        column, found = self._rng.choice(list(self._tables[table].items()))
        return f"{table}.{column}", found

    def _operand(self, names, like):
        rng = self._rng
        if rng.random() < 0.5:
            return self._column(names)[0]
        if rng.random() < 0.25:
            return rng.choice(["1", "2", "0.00", "1.5", "300", "1e0", "NULL", *_INTERVALS])
        found = like if rng.random() < 0.6 else some_types(rng, self._vocabulary, 1)[0]
        text = rng.choice(found.extreme if found.extreme and rng.random() < 0.2 else found.tame)
        spelling = rng.choice(["'{0}'", "'{0}'", "CAST('{0}' AS {1})", "'{0}'::{1}", "{1} '{0}'"])
        return spelling.format(text, found.name)

    def case(self):
        """No output shows which of two equal values stands for a group."""
        rng = self._rng
        names = TABLES[: rng.choice([2, 2, 3])]
        clauses = self._from(names)
        if rng.random() < 0.5:
            clauses += f" WHERE {self._condition(*rng.sample(names, rng.choice([1, 1, 2])))}"
        key = self._value(rng.choice(names))
        if rng.random() < 0.12:
            return Case(f"SELECT {rng.choice(['', 'DISTINCT '])}{_digest(key)} AS x {clauses}")
        calls = (f"{self._aggregate(names)} AS x{at}" for at in range(rng.choice([1, 1, 2])))
        outputs = ", ".join(calls)
        if self._target.dialect == "postgres" and rng.random() < 0.1:
            return Case(f"SELECT {_digest(self._value('a'))}, {outputs} {clauses} GROUP BY a.id")
        if rng.random() < 0.4:
            return Case(f"SELECT {outputs} {clauses}")
        if rng.random() < 0.5:
            return Case(f"SELECT {_digest(key)} AS x, {outputs} {clauses} GROUP BY 1")
        return Case(f"SELECT {outputs} {clauses} GROUP BY {key}")

    def _from(self, names):
        rng, sql = self._rng, "FROM a"
        for at, name in enumerate(names[1:], 1):
            source, above = name, rng.choice(names[:at])
            if rng.random() < 0.15:  # It hides where its columns come from.
                source = f"(SELECT * FROM {name} UNION ALL SELECT * FROM {name}) AS {name}"
            sql += f" {rng.choice(['', '', 'LEFT '])}JOIN {source} ON {name}.k = {above}.k"
            if rng.random() < 0.15:
                sql += f" AND {self._comparison(above, name)}"
        return sql

    def _value(self, *names):
        return self._column(names)[0] if self._rng.random() < 0.35 else self.expression(*names)

    def _comparison(self, one, other):
        for _ in range(_ATTEMPTS):
            sign = self._rng.choice(["=", "=", "<>", "<"])
            if self.type_of(sql := f"{self._column([one])[0]} {sign} {self._column([other])[0]}"):
                return sql
        return "true"

    def _condition(self, *names):
        value = self._value(*names)
        if self.type_of(value).lower().startswith("bool"):
            return self._rng.choice(["", "NOT "]) + value
        return f"{value} IS {self._rng.choice(['NOT ', 'NOT ', ''])}NULL"

    def _aggregate(self, names):
        rng = self._rng
        value = self._value(*rng.sample(names, rng.choice([1, 1, 1, 2])))
        blind = [each for each in self._vocabulary.aggregates if _ORDER_BLIND.fullmatch(each)]
        options = [
            f"count({value})",
            f"count(DISTINCT {value})",
            f"count(DISTINCT {_digest(value)})",
            f"min({value}) < max({value})",
            f"count(*) FILTER (WHERE {self._condition(rng.choice(names))})",
            f"CAST({rng.choice(blind)}({value}) AS VARCHAR)",
        ]
        if _EXACT_SUM.fullmatch(self.type_of(value)):
            padded = f"coalesce({value}, {rng.choice(['0', '0.00'])})"
            options += [f"CAST(sum({each}) AS VARCHAR)" for each in (value, value, padded)]
        rng.shuffle(options)
        return next((each for each in options if self.type_of(each)), "count(*)")


def _digest(value):
    return f"md5(CAST({value} AS VARCHAR))"
