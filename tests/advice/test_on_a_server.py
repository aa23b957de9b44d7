import gzip
import json
import os
import subprocess
import sys
from pathlib import Path

import psycopg
import pytest

import acyclic_planner as ap
from acyclic_planner.cli import main
from tests.engines.conftest import postgres_url  # noqa: F401

JOIN = "FROM a JOIN b ON b.k = a.k"
GROUPED = f"SELECT a.w,\n\tcount(*) {JOIN}\nWHERE a.x >= %s AND a.w <> %s GROUP BY a.w ORDER BY 1"
COUNT = f"SELECT count(*) {JOIN}"
TRAFFIC = [
    *((GROUPED, [x, "it's \"\n$1,"]) for x in (0, 1, 0, 1, 0, 1)),
    COUNT,
    "SELECT * FROM a WHERE id = 5",
    "UPDATE a SET x = x WHERE id = 5",
]


def calls_of(advice):
    return sorted(each.calls for each in advice.suggestions)


@pytest.mark.parametrize(
    "settings",
    [
        "-c log_min_duration_statement=0",
        "-c log_statement=all -c log_duration=on -c log_error_verbosity=verbose",
        "-c log_statement=all -c log_min_duration_statement=0",
    ],
)
@pytest.mark.slow
def test_each_form_of_the_log_gives_the_same_advice(server, settings, tmp_path):
    server.send(*TRAFFIC, settings=settings)
    packed = tmp_path / "old.log.gz"
    packed.write_bytes(gzip.compress((server.logs / "server.log").read_bytes()))

    found = [ap.advise(server.con, log) for log in (*server.logs.iterdir(), packed, server.logs)]

    assert found == [found[0]] * 5
    assert (found[0].calls, found[0].shapes, found[0].unread) == (9, 3, 0)
    assert calls_of(found[0]) == [1, 6]
    first, second = found[0].suggestions
    assert first.seconds > first.seconds_saved >= second.seconds_saved > 0
    for each in found[0].suggestions:
        assert each.evidence == "estimated"
        assert "_summary" in each.rewrite
        assert (
            server.con.execute(each.rewrite).fetchall() == server.con.execute(each.sql).fetchall()
        )


def test_a_log_without_times_is_ranked_by_estimates(server):
    server.send(*TRAFFIC, settings="-c log_statement=all")
    advice = ap.advise(server.con, server.logs / "server.log", top=1)
    assert (advice.seconds, calls_of(advice)) == (0, [6])


def test_a_statement_that_the_server_stopped_is_advised_on(server):
    endless = f"{COUNT} JOIN b c ON c.k = a.k JOIN b d ON d.k = a.k"
    with pytest.raises(psycopg.errors.QueryCanceled):
        server.send(endless, settings="-c statement_timeout=50")
    stopped = (server.logs / "server.csv",)
    server.con.execute("SELECT pg_sleep(0.2)")

    [found] = ap.advise(server.con, stopped, measure=True, timeout=1).suggestions

    assert (found.sql, found.evidence) == (endless, "measured")
    assert "did not finish" in found.detail


def test_measuring_runs_only_queries_without_effects(server):
    effect = f"SELECT s.n, nextval('counter') FROM (SELECT count(*) AS n {JOIN}) AS s"
    write = f"INSERT INTO totals SELECT a.w, count(*) {JOIN} GROUP BY a.w"
    server.send(*TRAFFIC, effect, write, "DELETE FROM totals USING a WHERE false")
    state = "SELECT last_value, (SELECT count(*) FROM totals) FROM counter"
    before = server.con.execute(state).fetchall()

    advice = ap.advise(server.con, server.logs / "server.json", measure=True)

    by_sql = {each.sql: each for each in advice.suggestions}
    assert server.con.execute(state).fetchall() == before
    assert by_sql[COUNT].evidence == by_sql[write].evidence == "checked"
    assert by_sql[write].rewrite.startswith("INSERT INTO totals WITH")
    assert by_sql[effect].evidence == "estimated"
    assert "effects" in by_sql[effect].detail


def test_nothing_is_run_unless_asked(server, monkeypatch):
    server.send(*TRAFFIC)
    monkeypatch.setattr("acyclic_planner.advice.gains.run_comparison", None)
    assert calls_of(ap.advise(server.con, server.logs / "server.log")) == [1, 6]


NORMALIZED = [
    f"{COUNT} WHERE a.day > date '2024-01-02' - interval '1 day'",
    f"{COUNT} WHERE a.day > timestamp with time zone '2024-01-02' - interval '1' day",
    f"{COUNT} WHERE extract(year FROM a.day) > 2000 AND extract(month FROM a.day) < 13",
    f"SELECT extract(month FROM a.day), count(1) {JOIN} GROUP BY extract(month FROM a.day)",
    f"SELECT date_trunc('month', a.day) m, count(*) {JOIN} GROUP BY date_trunc('month', a.day)",
    f"SELECT a.x / 2 + 1, a.w || '!', count(*) {JOIN} GROUP BY a.x / 2, a.w || '!' ORDER BY 1",
    f"SELECT sum(CASE WHEN a.w = 'w1' THEN 1 ELSE 0 END), sum(CASE b.y WHEN 1 THEN 2 END) {JOIN}",
    f"SELECT 'all' AS n, coalesce(sum(b.y), 0) {JOIN} WHERE a.x IN (1, 2, 3, 4) AND a.id > 1 + 2",
    f"SELECT a.id, count(*) {JOIN} WHERE a.w LIKE 'w%' GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 5",
]


@pytest.mark.parametrize("sql", NORMALIZED)
@pytest.mark.slow
def test_normalized_text_is_read(server, sql):
    server.send(sql)

    advice = ap.advise(server.con)

    assert advice.unread_examples == ()
    [found] = advice.suggestions
    assert "$" in found.sql or found.sql == sql  # GROUP BY may give all the values away.
    assert "_summary" in found.rewrite
    assert "isoyear" not in found.rewrite.lower()


def test_only_a_statement_with_all_its_values_is_measured(server):
    server.send(*TRAFFIC)
    found = {each.calls: each for each in ap.advise(server.con, measure=True).suggestions}
    assert found[1].evidence == "checked"
    assert (found[6].evidence, found[6].detail) == ("estimated", "its values are not known")
    assert "a.x >= $1" in found[6].rewrite


@pytest.mark.parametrize(("separator", "encoding"), [(",", "utf-8"), (";", "utf-16")])
def test_an_export_gives_the_advice_of_the_live_view(server, tmp_path, separator, encoding):
    server.send(*TRAFFIC)
    export = f"COPY (TABLE pg_stat_statements) TO STDOUT CSV HEADER DELIMITER '{separator}'"
    with server.con.cursor().copy(export) as copy:
        (tmp_path / "all.csv").write_text(b"".join(copy).decode(), encoding, newline="\r\n")

    exported, live = ap.advise(server.con, tmp_path), ap.advise(server.con)

    assert exported.suggestions == live.suggestions
    assert calls_of(live) == [1, 6]


def test_a_server_without_the_extension_is_told_how_to_get_it(postgres_url):  # noqa: F811
    refused = pytest.raises(ap.InputError, match="CREATE EXTENSION pg_stat_statements")
    with psycopg.connect(postgres_url) as con, refused:
        ap.advise(con)


def test_the_command_writes_text_json_and_html(server, capsys, tmp_path):
    server.send(*TRAFFIC)
    command = ["advise", server.url, "--log", str(server.logs / "server.csv")]

    assert main(command) == main([*command, "-o", str(tmp_path / "advice.html")]) == 0
    text = capsys.readouterr().out
    assert main([*command, "--format", "json"]) == 0

    assert text.startswith("-- Rewriting 2 queries would save about ")
    assert text.count("Only estimated.") == 2
    server.con.execute(text)  # All but the rewrites is comments.
    assert len(json.loads(capsys.readouterr().out)["suggestions"]) == 2
    assert (tmp_path / "advice.html").read_text().count("data-copy=") == 4


@pytest.mark.slow
def test_the_manuals_examples(server, manual, tmp_path, monkeypatch, capsys):
    server.send(*TRAFFIC)
    (tmp_path / "postgresql.log").write_bytes((server.logs / "server.log").read_bytes())
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DATABASE_URL", server.url)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    shell, python = manual("advise")

    done = subprocess.run(["bash", "-ec", shell], check=True, capture_output=True, text=True)
    exec(python, {})

    assert "would save" in done.stdout
    assert ">checked<" in (tmp_path / "advice.html").read_text()
    assert capsys.readouterr().out.count("estimated WITH") == 2
