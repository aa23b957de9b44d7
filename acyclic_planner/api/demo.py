"""What the planner does, shown on three queries of a sample schema."""

from collections.abc import Callable
from pathlib import Path

import duckdb

from acyclic_planner.api.analyzing import analyze
from acyclic_planner.api.comparing import compare
from acyclic_planner.api.linting import check
from acyclic_planner.api.trees import list_trees
from acyclic_planner.checking.batches import Demo
from acyclic_planner.checking.results import Progress
from acyclic_planner.engines.duckdb.faults import guarded
from acyclic_planner.schema.text import read_text

_SAMPLE = "forum"
_QUERY = """\
SELECT m.country, count(*) AS encounters, count(DISTINCT b.title) AS badges
FROM member m
JOIN post mine ON mine.author_id = m.id
JOIN thread t ON t.id = mine.thread_id
JOIN post theirs ON theirs.thread_id = t.id
JOIN badge b ON b.member_id = theirs.author_id
WHERE t.opened_on >= '2024-01-01' GROUP BY m.country"""
_RUNNING_TOTAL = """\
SELECT t.id, sum(p.score) AS points_so_far
FROM thread t JOIN post p ON p.posted_at <= t.opened_on GROUP BY t.id"""
_FAN_TRAP = "SELECT sum(m.reputation) FROM member m JOIN badge b ON b.member_id = m.id"

# Test data from `generate` keeps joins small on purpose. This has a real forum's proportions: far
# more posts than threads, and some threads and members much busier than the rest.
_DATA = """
CREATE MACRO skewed(i, n) AS floor(n * pow(hash(i, n) % 100000 / 100000, 1.5))::INTEGER;
INSERT INTO member SELECT i, 'member ' || i, ['BR', 'DE', 'IN', 'JP', 'NG', 'US'][i % 6 + 1], i
    FROM range(2000) AS rows (i);
INSERT INTO thread SELECT i, 'thread ' || i, DATE '2023-01-01' + (i * 7 % 1000)::INTEGER
    FROM range(400) AS rows (i);
INSERT INTO badge SELECT i, skewed(i, 2000), 'badge ' || i % 20 FROM range(10000) AS rows (i);
INSERT INTO post SELECT i, skewed(i, 400), skewed(-i, 2000), i % 10,
    TIMESTAMP '2023-01-01' + to_minutes(48 * i) FROM range(30000) AS rows (i);
"""
_ROWS = "SELECT sum(estimated_size) FROM duckdb_tables()"


def run_demo(progress: Callable[[Progress], object] | None = None) -> Demo:
    """Fill a sample schema with data, then plan, run and check the queries on it."""
    with duckdb.connect() as connection:
        with guarded(connection):
            connection.execute(read_text(samples_folder() / _SAMPLE / "schema.sql"))
            [(rows,)] = connection.execute(_DATA).execute(_ROWS).fetchall()
        trap = check(_FAN_TRAP, connection, confirm=False)
        with guarded(connection):
            [(inflated,)] = connection.execute(_FAN_TRAP).fetchall()
            [(corrected,)] = connection.execute(trap.corrected_sql or _FAN_TRAP).fetchall()
        return Demo(
            sample=_SAMPLE,
            rows=rows,
            analysis=analyze(connection, query=_QUERY),
            trees=list_trees(connection, _QUERY, limit=1),
            comparison=compare(_QUERY, connection, progress=progress),
            running_total=compare(_RUNNING_TOTAL, connection, progress=progress),
            fan_trap=trap,
            sums=(inflated, corrected),
        )


def samples_folder() -> Path:
    """Inside the package when it was installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "sample_schemas"
    return installed if installed.is_dir() else package.parent / "sample_schemas"
