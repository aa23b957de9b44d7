"""Reads the files in `cases/`. `make refresh-cases` rewrites what they expect; review its diff.

A file is a list of entries with blank lines between them. `#` starts a comment.

    schema                      Statements that run before the cases below it.
    CREATE TABLE ...

    plan aggregate root=a fires=one,two never=three
    SELECT ...                  Planned by that strategy. Those rules must fire, and must not.
    ----
    Result ...                  The operators of each block that is rewritten, or why none is.
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from unittest import mock

from acyclic_planner import Planner
from acyclic_planner.engines import engine_for
from acyclic_planner.planning import optimize
from acyclic_planner.planning.emit.query import assemble
from acyclic_planner.planning.expansion import expansion_of
from acyclic_planner.planning.operator_tree import operator_tree
from acyclic_planner.planning.verify import bound_sql
from acyclic_planner.query.read import read_query
from tests.differential.targets import DuckDBTarget

FILES = sorted((Path(__file__).parent / "cases").glob("*.test"))
_ENTRY = re.compile(r"^(schema|plan)\b(.*)\n((?:.+\n)+)", re.MULTILINE)
_LINE = "----\n"


@dataclass(frozen=True)
class PlanCase:
    place: str
    setup: str
    strategy: str
    sql: str
    expected: str
    root: str | None = None
    fires: frozenset[str] = frozenset()
    never: frozenset[str] = frozenset()


def cases_in(file):
    """Each case, with the span of its expected text."""
    text, setup = file.read_text("utf-8"), ""
    for entry in _ENTRY.finditer(text):
        if entry[1] == "schema":
            setup += entry[3]
            continue
        (strategy, *words), (sql, expected) = entry[2].split(), entry[3].split(_LINE)
        place = f"{file.name}:{text.count(chr(10), 0, entry.start()) + 1}"
        case = PlanCase(place, setup, strategy, sql.strip(), expected)
        for name, value in (word.split("=") for word in words):
            case = replace(case, **{name: value if name == "root" else frozenset(value.split(","))})
        yield case, (entry.end() - len(expected), entry.end())


@lru_cache(maxsize=1)
def target_for(setup):
    target = DuckDBTarget()
    target.load([setup])
    return target


def planned(case):
    """The plan, the rules that fired, and the operators as text."""
    connection, trees = target_for(case.setup).connection, {}

    def spy(query, plans, materialized):
        tree = assemble(query, plans, materialized)
        trees[bound_sql(tree.copy(), query)] = list(map(operator_tree, plans.values()))
        return tree

    with mock.patch.object(optimize, "assemble", spy):
        plan = Planner(connection).plan(case.sql, case.strategy, root=case.root)
    query = read_query(case.sql, engine_for(connection).catalog())
    fired = set()
    for each in filter(None, [query, expansion_of(query)]):
        blocks = each.by_select.values()
        fired |= {*each.rules, *(rule for block in blocks for rule in getattr(block, "rules", ()))}
    return (
        plan,
        fired,
        "\n".join(trees[plan.sql] if plan.rewritten else [f"original [{plan.code}]"]) + "\n",
    )


def refresh():
    for file in FILES:
        text = file.read_text("utf-8")
        for case, (start, end) in reversed(list(cases_in(file))):
            text = text[:start] + planned(case)[2] + text[end:]
        file.write_text(text, "utf-8")


if __name__ == "__main__":
    refresh()
