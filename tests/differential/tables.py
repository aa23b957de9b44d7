"""Random schemas with tiny, nasty tables."""

from dataclasses import dataclass

FRAME, FILE = "frame", "exported.parquet"
# Some are what the planner would like to call its own CTEs and columns.
_TABLE_NAMES = ("r", "s", "t", "u", "r_summary", "s_reduced", "joined")
_KEY_NAMES = ("k", "j", "n")
_VALUE_NAMES = {
    "big": "b",
    "decimal": "p",
    "float": "f",
    "edge": "e",
    "text": "w",
    "digits": "g",
    "nocase": "c",
    "date": "d",
    "bool": "o",
    "span": "i",
}


@dataclass(frozen=True)
class Table:
    """`columns` maps each name to its kind, or to its type in a vocabulary."""

    name: str
    columns: dict[str, str]


@dataclass(frozen=True)
class Database:
    """`setup` makes the tables, in an empty database.

    The target makes `FRAME` and `FILE` from the rows of the query `exported`, if there is one.
    """

    tables: tuple[Table, ...]
    setup: tuple[str, ...]
    exported: str | None = None


def random_database(rng, profile):
    kinds = sorted({each.kind for each in profile.types} - {"int"})
    common = rng.sample(kinds, 4)
    tables, setup = [], []
    for name in rng.sample(_TABLE_NAMES, 5):
        columns = dict.fromkeys(_KEY_NAMES, "int")
        columns |= {
            _VALUE_NAMES[kind]: kind for kind in [*rng.sample(common, 3), rng.choice(kinds)]
        }
        types = [
            rng.choice([each for each in profile.types if each.kind == kind])
            for kind in columns.values()
        ]
        declared = [f"{a} {b.sql}" for a, b in zip(columns, types, strict=True)]
        has_key = "constraints" in profile.forms and rng.random() < 0.2
        declared[2] += " PRIMARY KEY" * has_key
        setup.append(f"CREATE TABLE {name} ({', '.join(declared)})")
        if rows := _random_rows(rng, types, has_key):
            setup.append(f"INSERT INTO {name} VALUES {', '.join(rows)}")
        tables.append(Table(name, columns))
    if "views" in profile.forms and rng.random() < 0.4:
        setup.append(f"CREATE VIEW seen AS SELECT * FROM {tables[0].name} WHERE k > 0")
        tables.append(Table("seen", tables[0].columns))
    if "views" in profile.forms and rng.random() < 0.2:
        joined = f"{tables[1].name} AS x JOIN {rng.choice(tables[1:3]).name} AS y ON x.k = y.j"
        setup.append(f"CREATE VIEW paired AS SELECT x.j AS k, y.k AS j, x.n FROM {joined}")
        tables.append(Table("paired", dict.fromkeys(_KEY_NAMES, "int")))
    if "views" in profile.forms and rng.random() < 0.3:
        kind = rng.choice(["JOIN", "LEFT JOIN"])
        joined = f"{tables[2].name} AS x {kind} {tables[4].name} AS y ON x.k = y.j"
        totals = f"SELECT x.j AS k, count(*) AS j, max(y.n) AS n FROM {joined} GROUP BY x.j"
        setup.append(f"CREATE VIEW totals AS {totals}")
        tables.append(Table("totals", dict.fromkeys(_KEY_NAMES, "int")))
    if profile.settings and rng.random() < 0.2:
        setup.append(rng.choice(profile.settings))
    exported = None
    if "frames_and_files" in profile.forms and rng.random() < 0.15:
        exported = f"SELECT {', '.join(_KEY_NAMES)} FROM {tables[3].name}"
        names = (FRAME, f"read_parquet('{FILE}')")
        tables += [Table(name, dict.fromkeys(_KEY_NAMES, "int")) for name in names]
    return Database(tuple(tables), tuple(setup), exported)


def _random_rows(rng, types, has_key):
    def value(column):
        literal = "NULL" if rng.random() < 0.09 else rng.choice(column.values)
        return f"CAST({literal} AS {column.sql.partition(' COLLATE')[0]})"

    count = rng.choice([0, 1, *[5, 6, 7, 8] * 9])
    rows = [list(map(value, types)) for _ in range(count)]
    rows += [list(row) for row in rows[: rng.randrange(2)]]
    for at, row in enumerate(rows if has_key else ()):
        row[2] = str(at)
    return [f"({', '.join(row)})" for row in rows]
