"""A random database and random queries on it, large enough to be timed.

Each table has an `id`, up to three references to smaller tables, and the columns `kind` (a few
values), `score` (many), `day` (which grows with `id`) and `name`.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import exp, log
from random import Random

# A number between 0 and 1 for row i, and the rows of the smallest and the largest table.
_UNIFORM = {
    "duckdb": "(hash(i * 1000 + {}) / 2^64)",
    "postgres": "(hashint8extended(i, {}) / 2::float8^64 + 0.5)",
}
_ROWS = {"duckdb": (200, 1_500_000), "postgres": (100, 250_000)}
_DAYS, _SCORES = 2000, 10_000


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    rows: int
    kinds: int
    parents: tuple["Table", ...]


class RandomWorkload:
    def __init__(self, engine: str, seed: int) -> None:
        self._engine, self._seed = engine, seed
        random, (least, most) = Random(f"tables {seed}"), _ROWS[engine]
        sizes = [_log_uniform(random, least, most / 8) for _ in range(random.randint(2, 3))]
        sizes += [_log_uniform(random, most / 30, most) for _ in range(random.randint(3, 4))]
        self.tables: list[Table] = []
        for at, rows in enumerate(sorted(sizes)):
            parents = random.sample(self.tables[:4], min(at, random.choice([1, 2, 2, 3])))
            kinds = random.choice([3, 12, 100])
            self.tables.append(Table(f"t{at}", rows, kinds, tuple(parents)))

    def setup(self) -> Iterator[str]:
        """The statements that make the tables. Some databases have no index, and some have many."""
        random = Random(f"data {self._seed}")
        indexed = random.choice([0, 0.5, 1, 1] if self._engine == "postgres" else [0, 0, 0.3])

        def drawn(values: int, skew: float) -> str:
            uniform = _UNIFORM[self._engine].format(random.randrange(1000))
            return f"floor({values} * {uniform} ^ {skew})::int"

        for table in self.tables:
            columns = {
                "id": "i::int",
                "kind": drawn(table.kinds, random.choice([1, 3])),
                "score": drawn(_SCORES, random.choice([1, 2])),
                "day": f"DATE '2020-01-01' + floor(i * {_DAYS}.0 / {table.rows})::int",
                "name": f"'n' || {drawn(table.rows, 1)}",
            }
            for parent in table.parents:
                in_order = f"floor(i * {parent.rows}.0 / {table.rows})::int"
                key = drawn(parent.rows, random.choice([1, 1, 1.5, 2, 3]))
                key = in_order if random.random() < 0.15 else key
                if random.random() < 0.2:
                    key = f"CASE WHEN {drawn(4, 1)} > 0 THEN {key} END"
                columns[f"{parent.name}_id"] = key
            outputs = ", ".join(f"{value} AS {name}" for name, value in columns.items())
            rows = f"generate_series(0, {table.rows - 1}) AS t(i)"
            yield f"CREATE TABLE {table.name} AS SELECT {outputs} FROM {rows}"
            if indexed or random.random() < 0.5:
                yield f"ALTER TABLE {table.name} ADD PRIMARY KEY (id)"
            for name in list(columns)[1:]:
                if random.random() < indexed * (1 if name.endswith("_id") else 0.4):
                    yield f"CREATE INDEX {table.name}_{name} ON {table.name} ({name})"

    def query(self, number: int) -> str:
        return _Query(self.tables, Random(f"query {self._seed} {number}")).sql()


class _Query:
    def __init__(self, tables: list[Table], random: Random) -> None:
        self.random = random
        self.used = {"a": random.choice(tables)}
        self.joins: list[tuple[str, str]] = []
        for alias in "bcde"[: random.choice([1, 2, 2, 2, 3, 3, 4])]:
            links = [
                (table, f"{alias}.{mine} = {other}.{theirs}")
                for other, known in self.used.items()
                for table in tables
                for mine, theirs in _links(table, known)
            ]
            # Most joins follow a reference; fewer pair two tables that refer to the same third.
            weights = [0.25 if on.count("_id") == 2 else 1 for _, on in links]
            [(self.used[alias], on)] = random.choices(links, weights)
            if random.random() < 0.06:
                on += f" AND {alias}.{random.choice(['score < a.score', 'day > a.day'])}"
            self.joins.append((f"{self.used[alias].name} {alias}", on))

    def sql(self) -> str:
        shapes = [self._total, self._by_kind, self._annotated, self._annotated, self._distinct]
        return self.random.choice([*shapes, self._page, self._report, self._exists])()

    def _from(self, left_chance: float) -> str:
        is_left = self.random.random() < left_chance
        joins = "".join(f" {'LEFT ' * is_left}JOIN {table} ON {on}" for table, on in self.joins)
        filtered = [a for a in ("a" if is_left else self.used) if self.random.random() < 0.45]
        where = " AND ".join(map(self._filter, filtered))
        return f"FROM {self.used['a'].name} a{joins}{' WHERE ' * bool(where)}{where}"

    def _filter(self, alias: str) -> str:
        random, table = self.random, self.used[alias]
        start = _log_uniform(random, 1, table.rows) - 1
        filters = [
            f"id = {start}",
            f"id IN ({', '.join(str(random.randrange(table.rows)) for _ in range(20))})",
            f"id BETWEEN {start} AND {start + _log_uniform(random, 10, table.rows)}",
            f"kind = {random.randrange(table.kinds)}",
            f"kind <> {random.randrange(table.kinds)}",
            f"score < {_log_uniform(random, 2, _SCORES)}",
            f"score > {_SCORES - _log_uniform(random, 10, _SCORES)}",
            f"day >= DATE '2020-01-01' + {_DAYS - _log_uniform(random, 2, _DAYS)}",
            f"name LIKE '%{random.randrange(100)}%'",
            *(f"{p.name}_id = {_log_uniform(random, 1, p.rows) - 1}" for p in table.parents[:1]),
        ]
        return f"{alias}.{random.choice(filters)}"

    def _aggregates(self) -> str:
        median = "percentile_cont(0.5) WITHIN GROUP (ORDER BY {}.score)"
        calls = ["count(*)", "sum({}.score)", "avg({}.score)", "max({}.day)", "count({}.id)"]
        calls += ["count(DISTINCT {}.id)"] * 3 + ["count(DISTINCT {}.kind)"]
        return ", ".join(
            self.random.choice([*calls, *calls, median]).format(self._any()) + f" AS v{at}"
            for at in range(self.random.randint(1, 3))
        )

    def _any(self) -> str:
        return self.random.choice(list(self.used))

    def _limit(self) -> str:
        return f"LIMIT {self.random.choice([1, 10, 25, 25, 100, 5000])}"

    def _order(self) -> str:
        return self.random.choice(["a.id", "a.id DESC", "a.day DESC, a.id", "a.score, a.id"])

    def _total(self) -> str:
        return f"SELECT {self._aggregates()} {self._from(0.1)}"

    def _by_kind(self) -> str:
        keys = ", ".join(dict.fromkeys(f"{self._any()}.kind" for _ in range(2)))
        return f"SELECT {keys}, {self._aggregates()} {self._from(0.2)} GROUP BY {keys}"

    def _annotated(self) -> str:
        keys = "a.id, a.day, a.score"
        ends = ["", f"ORDER BY v0 DESC, a.id {self._limit()}"]
        ends += [f"ORDER BY {self._order()} {self._limit()}"] * 2
        ends += [f"HAVING count(*) > 1 ORDER BY a.id {self._limit()}", self._limit()]
        grouped = f"SELECT {keys}, {self._aggregates()} {self._from(0.7)} GROUP BY {keys}"
        return f"{grouped} {self.random.choice(ends)}"

    def _distinct(self) -> str:
        end = self.random.choice(["", f"ORDER BY {self._order()} {self._limit()}"])
        return f"SELECT DISTINCT a.id, a.day, a.score {self._from(0)} {end}"

    def _page(self) -> str:
        order = self.random.choice([self._order(), f"a.score + {self._any()}.score DESC"])
        return f"SELECT a.id, {self._any()}.name {self._from(0.3)} ORDER BY {order} {self._limit()}"

    def _report(self) -> str:
        """A filter that the engine pushes into the grouped join."""
        keys, test = "a.id, a.kind, a.score, a.day, a.name", self._filter("a")
        keys += "".join(f", a.{parent.name}_id" for parent in self.used["a"].parents[:1])
        report = f"SELECT {keys}, {self._aggregates()} {self._from(0.7)} GROUP BY {keys}"
        outer = test.replace("a.", "r.", 1)
        return self.random.choice(
            [
                f"{report} HAVING {test}",
                f"SELECT * FROM ({report}) r WHERE {outer}",
                f"WITH q AS ({report}), r AS (SELECT * FROM q) SELECT * FROM r WHERE {outer}",
                f"SELECT r.* FROM ({report}) r JOIN {self.used['a'].name} s ON s.id = r.id"
                f" WHERE {test.replace('a.', 's.', 1)}",
            ]
        )

    def _exists(self) -> str:
        (first, on), *others = self.joins
        inner = ", ".join([first, *(table for table, _ in others)])
        tests = " AND ".join([on, *(each for _, each in others), self._filter("b")])
        negation, own = self.random.choice(["", "NOT "]), f"{self.used['a'].name} a"
        where = f"{self._filter('a')} AND " * self.random.randint(0, 1)
        where += f"{negation}EXISTS (SELECT 1 FROM {inner} WHERE {tests})"
        page = f"SELECT a.id FROM {own} WHERE {where} ORDER BY {self._order()} {self._limit()}"
        return self.random.choice([page, f"SELECT count(*) FROM {own} WHERE {where}"])


def _links(table: Table, known: Table) -> Iterator[tuple[str, str]]:
    """The pairs of columns on which the two can be joined."""
    if known in table.parents:
        yield f"{known.name}_id", "id"
    if table in known.parents:
        yield "id", f"{table.name}_id"
    for parent in table.parents:
        if parent in known.parents:
            yield f"{parent.name}_id", f"{parent.name}_id"


def _log_uniform(random: Random, least: float, most: float) -> int:
    return round(exp(random.uniform(log(least), log(most))))
