import tracemalloc

import duckdb
import pytest

import acyclic_planner as ap
from acyclic_planner.advice import traffic
from acyclic_planner.advice.logs.reading import read_log
from acyclic_planner.advice.logs.records import LONGEST
from acyclic_planner.advice.traffic import Logged, Traffic, Unread
from tests.adaptive.support import JOIN, SQL, TABLES

COUNT = f"SELECT count(*) {JOIN}"


def line(sql, ms=500, prefix="2026-01-02 03:04:05.678 UTC [17] ann@shop "):
    return f"{prefix}LOG:  duration: {ms:.3f} ms  statement: {sql}\n"


@pytest.fixture(scope="module")
def con():
    with duckdb.connect() as connection:
        yield connection.execute(TABLES.replace("2000", "30000"))


@pytest.fixture
def log(tmp_path):
    def write(*parts):
        (tmp_path / "a.log").write_text("".join(parts))
        return tmp_path / "a.log"

    return write


def read(path):
    return list(read_log(path, lambda _: None))


@pytest.mark.parametrize("prefix", ["", "2026-01-02 03:04:05 UTC:10.0.0.1(5):ann@shop:[17]:"])
def test_any_prefix_and_a_start_within_an_entry(log, prefix):
    path = log("\tWHERE torn\n", line("SELECT 'LOG:  x'\n\t\tFROM a", prefix=prefix), "noise\n")
    assert read(path) == [Logged("SELECT 'LOG:  x'\n\tFROM a", 0.5)]


def test_each_duration_finds_the_statement_of_its_own_session(log):
    path = log(
        "[1] LOG:  statement: one\n",
        "[2] LOG:  execute S_1/C_2: two $1\n[2] DETAIL:  Parameters: $1 = 'x'\n",
        "[1] LOG:  duration: 1000.000 ms\n",
        "[1] LOG:  duration: 7.000 ms  plan:\n\tQuery Text: one\n",
        "[2] LOG:  duration: 2000.000 ms\n",
    )
    assert read(path) == [Logged("one", 1.0), Logged("two $1", 2.0, 1, "Parameters: $1 = 'x'")]


def test_what_cannot_be_read_is_counted_and_stops_nothing(con, log):
    bad = ["SELECT * FROM gone, a", "SELECT * FROM a, b WHERE 'open", "SELECT FROM FROM $1 'x"]
    path = log(*(line(each, 9000) for each in bad * 2), line("(" * 300 + COUNT), line(COUNT))

    advice = ap.advise(con, path)

    assert (advice.unread, len(advice.unread_examples)) == (7, 4)
    assert [each.sql for each in advice.suggestions] == [COUNT]
    assert "7 statements could not be read" in str(advice)
    assert "open" not in ap.render(advice, "html").split("Not read")[1].split("</section>")[0]


def test_damaged_entries_are_counted(log):
    entry = '{"message": "duration: 5 ms  statement: SELECT 1"}\n'
    assert [type(each) for each in read(log(entry, '{"mess\n', entry))] == [Logged, Unread, Logged]
    export = log(
        'calls,query,mean_exec_time\n2,"SELECT\n1",3\nmany,x,1\n1,<insufficient privilege>,1'
    )
    assert [type(each) for each in read(export)] == [Logged, Unread, Unread]
    assert read(export)[0] == Logged("SELECT\n1", 0.006, 2)


@pytest.mark.parametrize(
    "text",
    [
        'My export\n\nQuery,Calls,Total Exec Time\nx,"1,200","2,500.0"\n,,',
        "sep=;\nquery;calls;total_time\nx;1.200;2.500,0",
        "query\tcalls\ttotal_exec_time\nx\t1200.0\t2 500,000",
    ],
)
def test_an_export_as_a_spreadsheet_saves_it(log, text):
    assert read(log(text)) == [Logged("x", 2.5, 1200)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "log_min_duration_statement"),
        ("LOG:  database system is ready\n", "log_min_duration_statement"),
        ("query,rows\nSELECT 1,1\n", "query, calls and total_exec_time"),
    ],
)
def test_a_file_without_statements_is_an_error(con, log, text, message):
    with pytest.raises(ap.InputError, match=message):
        ap.advise(con, log(text))


def test_other_bad_input(con, tmp_path):
    schema = ap.read_schema("CREATE TABLE a (x INT)")
    for call, message in [
        (lambda: ap.advise(con), "name a log"),
        (lambda: ap.advise(con, tmp_path), "no log in this folder"),
        (lambda: ap.advise(con, tmp_path / "gone"), "no such file"),
        (lambda: ap.advise(con, query=SQL, top=0), "1 or more"),
        (lambda: ap.advise(schema, query="SELECT 1", measure=True), "needs a database with data"),
    ]:
        with pytest.raises(ap.InputError, match=message):
            call()


def test_values_and_lengths_of_lists_make_no_new_shape():
    found = Traffic()
    for values in ("1", "1, 2", "$1,$2,$3", "'a' , 'b'"):
        found.add(Logged(f"/* {values} */ SELECT x\n  FROM a WHERE x IN ({values});", 1.0))
    assert [(each.calls, each.seconds) for each in found.groups.values()] == [(4, 4.0)]


def test_shapes_are_ranked_by_total_time_and_no_more_are_planned_than_need_be(con, log):
    path = log(line(SQL, 900), *[line(COUNT, 400)] * 10, line(f"SELECT max(b.y) {JOIN}", 50))
    steps = []

    advice = ap.advise(con, path, top=2, progress=steps.append)

    assert [(each.sql, each.calls) for each in advice.suggestions] == [(COUNT, 10), (SQL, 1)]
    assert (advice.shapes, advice.planned) == (3, 2)
    assert steps[0].step.startswith("megabytes of")
    assert (steps[-1].done, steps[-1].total) == (1, 3)


def test_a_folder_of_queries_is_measured(con, tmp_path):
    for name, sql in {
        "join": f"SELECT sum(a.x * b.y) {JOIN}",
        "scan": "SELECT * FROM a",
        "typo": "SELEC 1",
    }.items():
        (tmp_path / f"{name}.sql").write_text(sql)

    advice = ap.advise(con, query=tmp_path, measure=True)

    assert [(each.name, each.evidence) for each in advice.suggestions] == [("join.sql", "checked")]
    assert [each.name for each in advice.unread_examples] == ["typo.sql"]


def test_memory_is_bounded_and_the_costliest_shape_survives(con, log, monkeypatch):
    monkeypatch.setattr(traffic, "_MOST_BYTES", 100_000)
    many = (line(f"SELECT c{n} FROM a", 0.1) for n in range(5000))
    path = log(line(COUNT), *many, line("SELECT * FROM a WHERE w = '" + "x" * 30 * LONGEST + "'"))
    ap.advise(con, query=COUNT)  # Imports take memory too.

    tracemalloc.start()
    advice = ap.advise(con, path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    assert peak < 15 * LONGEST
    assert (advice.calls, advice.unread) == (5002, 1)
    assert [each.sql for each in advice.suggestions] == [COUNT]
    assert "cheapest were left out" in advice.notes[0]
