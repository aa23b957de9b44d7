"""Results to show, each made once."""

from functools import cache
from html.parser import HTMLParser
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import acyclic_planner as ap
from acyclic_planner import hypergraph as hg
from acyclic_planner.checking.batches import Comparisons, Outcome
from acyclic_planner.checking.results import (
    Comparison,
    Counterexample,
    DifferingRow,
    Measurement,
    PlanResult,
    Reduction,
)
from acyclic_planner.schema.model import Column

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "sample_schemas"

AWKWARD = (
    "<script>alert(1)</script>",
    'say "hi"',
    "back\\slash\\N\\",
    "[bold]x[/bold]",
    "it's &amp; #35; <b>",
    "`a` *b* _c_ $$d$$",
    "end",
    "a-->b|c;%%{d}",
    "fa:fa-car 表",
)


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


@cache
def awkward_schema():
    """A chain of tables, each with a column that is named as it is."""
    first = f"CREATE TABLE {quoted(AWKWARD[0])} (id INT PRIMARY KEY, {quoted(AWKWARD[0])} INT)"
    rest = (
        f"CREATE TABLE {quoted(name)} "
        f"(id INT PRIMARY KEY, {quoted(name)} INT REFERENCES {quoted(parent)} (id))"
        for parent, name in pairwise(AWKWARD)
    )
    return ap.read_schema(";\n".join([first, *rest]), dialect="duckdb")


AWKWARD_QUERY = f"SELECT count(*) FROM {quoted(AWKWARD[0])}" + "".join(
    f"\nJOIN {quoted(name)} ON {quoted(name)}.{quoted(name)} = {quoted(parent)}.id"
    for parent, name in pairwise(AWKWARD)
)


def measured(name, seconds, status="equal", original=1.0, **more):
    run = Measurement(seconds, 1, 10)
    return PlanResult(
        name, status, measurement=run, speedup=original / seconds, sql="SELECT 2", **more
    )


def comparison(*results, reductions=()):
    """With times of our choosing. The original takes a second."""
    columns = (Column("n", "INT"),)
    return Comparison(
        "SELECT 1", columns, Measurement(1.0, 1, 1000), results, reductions=reductions
    )


def folder(names=("q10", "q2", "q1", "broken")):
    results = [comparison(measured("auto", seconds)) for seconds in (0.5, 0.01, 2.0)]
    outcomes = [Outcome(name, results[at % 3]) for at, name in enumerate(names[:-1])]
    return Comparisons((*outcomes, Outcome(names[-1], None, "no table named nope")))


def _awkward_comparison():
    samples = (DifferingRow("plan", (AWKWARD[0],)), DifferingRow("original", (None,)))
    example = Counterexample(AWKWARD, ((None,),), tuple((name,) for name in AWKWARD))
    found = {"samples": samples, "counterexample": example}
    results = [measured(name, 0.5, "different", detail=name, **found) for name in AWKWARD]
    return comparison(*results, reductions=tuple(Reduction(name, 10, 5) for name in AWKWARD))


def _awkward_ring():
    return hg.Hypergraph({a: [f"v{a}", f"v{b}"] for a, b in pairwise([*AWKWARD, AWKWARD[0]])})


def _awkward_path():
    return hg.Hypergraph({name: [at, at + 1] for at, name in enumerate(AWKWARD)})


AWKWARD_RESULTS = {
    "schema": lambda: ap.analyze(awkward_schema()),
    "hypergraph": lambda: ap.analyze(_awkward_ring()),
    "query": lambda: ap.analyze(awkward_schema(), query=AWKWARD_QUERY),
    "trees": lambda: ap.list_trees(awkward_schema()),
    "tree": lambda: hg.join_tree(_awkward_path()),
    "connect": lambda: ap.connect_columns(
        awkward_schema(), [f"{quoted(name)}.id" for name in (AWKWARD[0], AWKWARD[-1])]
    ),
    "plan": lambda: ap.Planner(awkward_schema()).plan(AWKWARD_QUERY, strategy="semijoin"),
    "report": lambda: ap.report_query(awkward_schema(), AWKWARD_QUERY),
    "comparison": _awkward_comparison,
    "folder": lambda: folder([*AWKWARD, "broken"]),
    "atoms": lambda: ap.list_atoms(_awkward_path()),
    "lattice": lambda: ap.list_concepts(_awkward_path()),
    "factors": lambda: ap.list_factors(_awkward_path()),
}
"""Each shows every one of the AWKWARD names."""


@cache
def awkward(kind):
    return AWKWARD_RESULTS[kind]()


@cache
def sample(name):
    return ap.read_schema(SAMPLES / name / "schema.sql")


@cache
def large_schema():
    """A cyclic core of four tables. From north hang 60 twigs, and from each twig a leaf."""
    parents = {"top": [], "north": ["top"], "south": ["top"], "bottom": ["north", "south"]}
    for number in range(60):
        parents |= {f"twig{number}": ["north"], f"leaf{number}": [f"twig{number}"]}
    statements = (
        f"CREATE TABLE {name}_t (id INT PRIMARY KEY"
        + "".join(f", {parent}_id INT REFERENCES {parent}_t (id)" for parent in own)
        + ");"
        for name, own in parents.items()
    )
    return ap.read_schema("\n".join(statements), dialect="duckdb")


# m, p, v and b share a key, and so can be linked in 16 ways. t can hang only from p.
STAR_QUERY = """SELECT count(*) FROM member m
JOIN post p ON p.author_id = m.id
JOIN vote v ON v.voter_id = m.id
JOIN badge b ON b.member_id = m.id
JOIN thread t ON t.id = p.thread_id"""


@cache
def star_report():
    return ap.report_query(sample("forum"), STAR_QUERY)


@cache
def kept_report():
    """A join that only looks up a key, so that the query stays as it is."""
    query = "SELECT count(*) FROM post p JOIN member m ON m.id = p.author_id"
    return ap.report_query(sample("forum"), query)


def svg_texts(svg):
    return [each.text or "" for each in ElementTree.fromstring(svg).iterfind(".//{*}text")]


class Page(HTMLParser):
    """An HTML page's elements, as (name, attributes), and its text."""

    def __init__(self, html):
        super().__init__()
        self.elements, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag not in ("script", "style"):
            self.texts.append(data)

    @property
    def text(self):
        return "".join(self.texts)
