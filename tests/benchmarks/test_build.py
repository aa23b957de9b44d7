"""The recipes, on small files of our own in the layouts of the public sources."""

import gzip
import json
import random
import shutil
import subprocess

import duckdb
import pytest

from benchmarks import build, workloads
from benchmarks.recipes.data_explorer import translated
from benchmarks.recipes.sources import Repository

DAY = "2014-01-02 03:04:05"
STATS = {
    "users": ("Reputation CreationDate Views UpVotes DownVotes", [f"919,5,{DAY},1,1,0"]),
    "posts": (
        "PostTypeId CreationDate Score ViewCount OwnerUserId AnswerCount CommentCount "
        "FavoriteCount LastEditorUserId",
        [f"1,1,{DAY},3,9,919,2,1,,", f"2,2,{DAY},1,,919,,0,,", f"3,2,{DAY},0,,,,0,,919"],
    ),
    "comments": ("PostId Score CreationDate UserId", [f"1,1,0,{DAY},"]),
    "votes": ("PostId VoteTypeId CreationDate UserId BountyAmount", [f"1,2,16,{DAY},,"]),
    "badges": ("UserId Date", [f"1,919,{DAY}"]),
    "tags": ("Count ExcerptPostId", ["7,1,"]),
    "postLinks": ("CreationDate PostId RelatedPostId LinkTypeId", [f"1,{DAY},1,2,1"]),
    "postHistory": ("PostHistoryTypeId PostId CreationDate UserId", [f"1,10,1,{DAY},919"]),
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(workloads, "DATABASES", tmp_path / "databases")
    return tmp_path / "workloads"


def write(folder, path, *lines):
    file = folder.parent / "sources" / path
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text("".join(f"{each}\n" for each in lines))
    return file


def run_build(folder, *names):
    return build.main([*names, f"--sources={folder.parent / 'sources'}", f"--into={folder}"])


def write_graph(folder, edges):
    text = "# FromNodeId\tToNodeId\r\n" + "".join(f"{a}\t{b}\r\n" for a, b in edges)
    write(folder, "wiki-Vote.txt.gz").write_bytes(gzip.compress(text.encode()))


def write_stats(folder):
    home, tables = "End-to-End-CardEst-Benchmark", []
    for table, (names, rows) in STATS.items():
        header = ",".join(["Id", *names.split()])
        write(folder, f"{home}/datasets/stats_simplified/{table}.csv", header, *rows)
        typed = (f"{name} {'TIMESTAMP' if 'Date' in name else 'INT'}" for name in names.split())
        tables.append(f"CREATE TABLE {table} (Id SERIAL PRIMARY KEY, {', '.join(typed)});")
    write(folder, f"{home}/datasets/stats_simplified/stats.sql", *tables)
    queries = ["3||SELECT count(*) FROM posts;", "2||SELECT count(OwnerUserId || '') FROM posts;"]
    write(folder, f"{home}/workloads/stats_CEB/stats_CEB.sql", *queries, "")


def answers(folder, name):
    workload = workloads.find(folder, name)
    with workloads.connect(workload, folder) as con:
        return {key: con.execute(sql).fetchall() for key, sql in workload.queries.items()}


def assert_counts_are_as_expected(folder, name, how_many):
    found, expected = answers(folder, name), workloads.find(folder, name).expected
    assert len(expected) == how_many and all(expected.values())
    assert {key: found[key][0][0] for key in expected} == expected


def test_graph_counts_by_arithmetic_agree_with_sql(folder):
    pairs = [(a, b) for a in range(9) for b in range(12)]
    write_graph(folder, random.Random(1).sample(pairs, 35))
    assert run_build(folder, "graph") == 0
    assert_counts_are_as_expected(folder, "graph", 10)


def test_other_data_gets_another_database(folder):
    counts = []
    for edges in ([(1, 2)], [(1, 2), (2, 3)]):
        shutil.rmtree(folder, ignore_errors=True)
        write_graph(folder, edges)
        run_build(folder, "graph")
        with workloads.connect(workloads.find(folder, "graph"), folder) as con:
            counts.append(len(con.table("edge")))
    assert counts == [1, 2]


def test_stats_has_the_published_queries_and_our_reports(folder):
    write_stats(folder)
    assert run_build(folder, "stats") == 0
    assert_counts_are_as_expected(folder, "stats ceb", 2)
    assert len(answers(folder, "stats report")) == 14


def test_social_takes_its_own_scale_and_lists_friends_both_ways(folder):
    for table in ("City", "Person", "Person_hasInterest_Tag", "Person_knows_Person"):
        write(folder, f"social-network-sf0.1-merged-fk/{table}.csv", "id|other", "1|2", "1|3")
    queries = {
        3: "SELECT count(*) FROM City JOIN Person ON isLocatedIn_CityId = isPartOf_CountryId",
        6: "SELECT count(*) FROM Person_knows_Person",
        9: "SELECT count(*) FROM Person_knows_Person, Person_hasInterest_Tag WHERE TagId=Person1Id",
    }
    for number, sql in queries.items():
        write(folder, f"lsqb/sql/q{number}.sql", sql)
    counts = [("0.1", 3, 2), ("0.1", 6, 4), ("0.1", 9, 2), ("0.3", 3, 77)]
    lines = (f"expected\t\t{scale}\t{number}\t0.5\t{count}" for scale, number, count in counts)
    write(folder, "lsqb/expected-output/expected-output.csv", *lines)
    assert run_build(folder, "social") == 0
    assert_counts_are_as_expected(folder, "social", 3)


def test_stack_keeps_the_listed_queries_that_are_valid_and_names_the_rest(folder, capsys):
    write_stats(folder)
    bodies = {
        1: "SELECT 'not listed'",
        1308: """SELECT TOP ##n?5## a.Id AS [Post Link], q.Tags, t.Name, YEAR(q.ClosedDate)
            FROM Posts a JOIN Posts q ON q.Id = a.ParentId JOIN Votes v ON v.PostId = a.Id
            JOIN VoteTypes t ON t.Id = v.VoteTypeId WHERE a.OwnerUserId = ##UserId##""",
        1704: "SELECT Age FROM Users",
        3525: "SELECT FROM WHERE (",
        3557: "DROP TABLE Users",
    }
    entries = (json.dumps({"QuerySetId": key, "QueryBody": sql}) for key, sql in bodies.items())
    write(folder, "sede/data/sede/val.jsonl", *entries)
    for path in build.RECIPES["stack"].sources[1].files:
        write(folder, f"SQLStorm/{path}", '-- {"query": "x.sql"}', "SELECT 1;")

    assert run_build(folder, "stack") == 0

    assert answers(folder, "stack sede") == {"sede1308": [(2, "<tag-7>", "Type 16", 2024)]}
    assert len(workloads.stack(folder, "storm").queries) == 113
    assert "DuckDB: sede1704 sede3525 sede3557 " in capsys.readouterr().out


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("##PostID:int##, ##User##, ##Least##", "919, 919, 10"),
        ("##Tag:string##, '%##Tag##%', ##Tag:string?it's##", "'10', '%10%', 'it''s'"),
        ("##UserId:int?-3## -- who", "-3"),
        ("GETDATE()", "CAST('2024-10-01 12:00:00' AS TIMESTAMP)"),
    ],
)
def test_parameters_and_the_clock_are_filled_in(written, meant):
    assert " ".join(translated(f"SELECT {written}").split()) == f"SELECT {meant}"


@pytest.mark.parametrize(("name", "last", "count"), [("job", "33c", 113), ("tpcds", "q99", 99)])
def test_copied_queries(folder, name, last, count):
    [repository] = build.RECIPES[name].sources
    for path in repository.files:
        write(folder, repository.home(folder.parent / "sources") / path, path)
    assert run_build(folder, name) == 0
    queries = workloads.read_queries(folder / name / "queries")
    assert len(queries) == count and queries[last].endswith(f"{last.lstrip('q')}.sql\n")


def test_a_missing_source_is_named_and_the_rest_is_built(folder, capsys):
    assert run_build(folder, "graph", "app") == 1
    assert "/data/wiki-Vote.txt.gz" in capsys.readouterr().out
    assert len(workloads.app(folder).queries) == 32
    with pytest.raises(SystemExit, match=r"python -m benchmarks\.build graph --into"):
        workloads.find(folder, "graph")


def test_a_broken_source_leaves_nothing_behind(folder):
    write_stats(folder)
    write(folder, "End-to-End-CardEst-Benchmark/datasets/stats_simplified/votes.csv", "Id", "x")
    with pytest.raises(duckdb.Error):
        run_build(folder, "stats")
    assert list(folder.iterdir()) == []


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_the_printed_commands_fetch_the_files_of_two_workloads_into_one_clone(folder, tmp_path):
    paths = ("top.sql", "a/b/one.sql", "c/two.sql")
    origin = write(folder, "origin/top.sql").parent
    for path in paths:
        write(folder, origin / path, path)
    commit = "git init && git add . && git -c user.name=a -c user.email=a@b commit -m files"
    subprocess.run(commit, shell=True, cwd=origin, check=True, capture_output=True)
    wanted, sources = [Repository(origin.as_uri(), (path,)) for path in paths], tmp_path / "a b"
    for each in wanted:
        assert each.missing(sources)
        subprocess.run(["sh", "-ec", each.command(sources)], check=True, capture_output=True)
    assert not any(each.missing(sources) for each in wanted)
