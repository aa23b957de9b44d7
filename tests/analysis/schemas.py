"""Small schemas for tests, written one table to a line."""

import json
from pathlib import Path

from acyclic_planner.schema.model import Column, ForeignKey, Key, Schema, Table
from acyclic_planner.sources.opening import read_schema

SAMPLES = Path(__file__).resolve().parents[2] / "sample_schemas"


def sample(name):
    return read_schema(SAMPLES / name / "schema.sql")


def dump(shared, name):
    files = json.loads((shared / "dumps/expected.json").read_text())[name]["files"]
    return read_schema([shared / "dumps" / file for file in files])


def sketch(*lines, dialect="duckdb"):
    """A line is "orders: *id customer_id>customer note?".

    `*` marks the primary key, `?` a nullable column, and `>` a reference to a table's `id`.
    """
    tables, keys = [], []
    for line in lines:
        name, _, body = line.partition(":")
        columns, primary = [], []
        for word in body.split():
            column, _, parent = word.strip("*?").partition(">")
            columns.append(Column(column, "INTEGER", nullable=word.endswith("?")))
            primary += [column] * word.startswith("*")
            keys += [ForeignKey(name, (column,), parent, ("id",))] * bool(parent)
        tables.append(Table(name, tuple(columns), (Key(tuple(primary), True),) * bool(primary)))
    return Schema(tuple(tables), tuple(keys), dialect)


def random_schema(rng, size, links):
    """With roles, self-references, mutual references and keys that are references."""
    references = {number: [] for number in range(size)}
    for place in range(links):
        references[rng.randrange(size)].append(f"k{place}>t{rng.randrange(size)}")
    lines = []
    for number, own in references.items():
        key = f"*id>t{rng.randrange(number)}" if number and rng.random() < 0.15 else "*id"
        lines.append(f"t{number}: {key} value {' '.join(own)}")
    return sketch(*lines)


def of_kind(analysis, kind):
    return [finding for finding in analysis.findings if finding.kind == kind]
