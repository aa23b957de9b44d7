"""The picture formats, from the command line and from the library."""

import os
import re
import subprocess
import sys

import pytest

import acyclic_planner as ap
from acyclic_planner import hypergraph as hg
from acyclic_planner.cli import main
from tests.views.samples import (
    ROOT,
    SAMPLES,
    STAR_QUERY,
    Page,
    comparison,
    measured,
    sample,
    star_report,
    svg_texts,
)

FORUM = SAMPLES / "forum" / "schema.sql"
STARTS = {"dot": "digraph {", "mmd": "flowchart ", "svg": "<svg ", "html": "<!doctype html>"}
JOIN = "SELECT count(*) FROM post JOIN member ON member.id = post.author_id"
COMMANDS = {
    "analyze": [],
    "trees": ["--limit", 2],
    "connect": ["--columns", "member.name,tag.name"],
    "plan": ["--query", f"{JOIN}; {JOIN}"],
    "compare": ["--query", JOIN, "--rows", 5],
    "atoms": [],
    "lattice": [],
    "factor": [],
}


def run(*arguments):
    return main(list(map(str, arguments)))


@pytest.fixture
def no_graphviz(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygraphviz", None)


@pytest.mark.parametrize("extension", STARTS)
@pytest.mark.parametrize("command", COMMANDS)
def test_the_extension_picks_the_picture(command, extension, tmp_path):
    path = tmp_path / f"picture.{extension}"
    assert run(command, FORUM, *COMMANDS[command], "--output", path) == 0
    written = path.read_text("utf-8")
    assert written.startswith(STARTS[extension])
    assert ("original" if command == "compare" else "post") in written


@pytest.mark.parametrize("command", ["analyze", "trees", "plan"])
def test_each_command_writes_the_whole_page_of_a_query(command, capsys):
    assert run(command, FORUM, "--query", STAR_QUERY, "--format", "html") == 0
    text = Page(capsys.readouterr().out).text
    for part in ("16 join trees", "in every join tree", "cheapest", "Aggregate plan", STAR_QUERY):
        assert part in text


def test_a_plan_that_was_steered_has_its_own_tree_first(capsys):
    tree = min(set(range(16)) - {each.number for each in star_report().trees.trees})
    run("plan", FORUM, "-q", STAR_QUERY, "--strategy", "semijoin", "--tree", tree, "-f", "html")
    assert (
        re.findall(r"Tree \d+(?:the plan's)?", Page(capsys.readouterr().out).text)[0]
        == f"Tree {tree}the plan's"
    )


@pytest.mark.parametrize(
    "query",
    [
        "SELECT 1",
        "SELECT * FROM member",
        "SELECT * FROM member, tag",
        "SELECT * FROM member m FULL JOIN post p ON p.author_id = m.id",
        f"SELECT ({JOIN}) FROM post p JOIN member m ON m.id = p.author_id",
        "SELECT count(*) FROM follow a, follow b, follow c WHERE a.followed_id = b.follower_id "
        "AND b.followed_id = c.follower_id AND c.followed_id = a.follower_id",
    ],
)
def test_a_query_of_any_shape_has_a_page_and_a_picture(query):
    report = ap.report_query(sample("forum"), query)
    assert query in Page(ap.render(report, "html")).text
    assert report.analysis.verdict in svg_texts(ap.render(report, "svg"))


def test_a_list_of_queries_shows_which_have_warnings(capsys):
    run("analyze", SAMPLES / "shop/schema.sql", "-q", SAMPLES / "shop/queries", "-f", "html")
    summaries = re.findall("<summary><b>.*?</summary>", capsys.readouterr().out)
    warned = [Page(each).texts[0] for each in summaries if "warning" in each]
    assert (
        len(summaries) == 4 and "inflated_totals.sql" in warned and "book_buyers.sql" not in warned
    )


def test_a_statement_that_is_no_query_keeps_its_page(capsys):
    assert run("plan", FORUM, "--query", "DELETE FROM post", "--format", "html") == 0
    text = Page(capsys.readouterr().out).text
    assert "Not rewritten" in text and "DELETE FROM post" in text


@pytest.mark.parametrize("format", ["dot", "mermaid", "svg", "html"])
@pytest.mark.parametrize(
    "edges", [{}, {"alone": "a"}, {"one": "a", "other": "b"}, {"one": "a", "other": "a"}]
)
def test_the_smallest_hypergraphs(edges, format):
    h = hg.Hypergraph(edges)
    for result in (ap.analyze(h), ap.list_trees(h), ap.list_atoms(h), ap.list_concepts(h)):
        shown = ap.render(result, format)
        assert shown and all(name in shown for name in edges)


def test_a_schema_beyond_the_limits_of_a_format_is_folded():
    chain = ap.analyze(hg.Hypergraph({f"t{n}": [n, n + 1] for n in range(600)}))
    assert ap.render(chain, "dot").count(" -> ") == 2 * 599
    for format in ("mermaid", "svg"):
        assert "folded behind" in ap.render(chain, format)


def test_a_wrong_plan_has_no_speed_up():
    compared = comparison(measured("right", 0.5), measured("wrong", 0.25, "different"))
    for format in ("dot", "mermaid", "svg", "html"):
        shown = ap.render(compared, format)
        assert "2.0×" in shown and "different" in shown and "4.0×" not in shown


def test_a_page_refers_to_nothing_outside_itself():
    html = ap.render(star_report(), "html")
    attributes = [each for _, each in Page(html).elements]
    assert {each[name] for each in attributes for name in ("src", "href") if name in each} == {
        "data:,"
    }
    assert not re.search(r"https?:|url\(|@import", html)


def test_pictures_are_the_same_whatever_the_hash_seed(capsys):
    arguments = ["analyze", FORUM, "--format", "html"]
    environment = {**os.environ, "PYTHONHASHSEED": "1"}
    other = subprocess.check_output(
        [sys.executable, "-m", "acyclic_planner", *arguments], env=environment
    )
    run(*arguments)
    assert capsys.readouterr().out == other.decode()


@pytest.mark.parametrize("extension", ["svg", "html"])
def test_without_the_extra_the_error_says_how_to_get_it(no_graphviz, extension, tmp_path, capsys):
    path = tmp_path / f"report.{extension}"
    path.write_text("an earlier report")
    assert run("analyze", FORUM, "--output", path) == 2
    assert 'pip install "pygraphviz>=2"' in " ".join(capsys.readouterr().err.split())
    assert path.read_text() == "an earlier report"


def test_without_the_extra_source_formats_and_measurements_still_work(no_graphviz):
    assert "member" in ap.render(star_report(), "dot")
    assert "member" in ap.render(star_report(), "mermaid")
    compared = comparison(measured("auto", 0.5, plan=star_report().plan))
    assert "2.0×" in ap.render(compared, "svg")
    text = Page(ap.render(compared, "html")).text
    assert "2.0×" in text and "'pictures' extra" in text


def test_render_names_what_it_cannot_do():
    with pytest.raises(ap.InputError, match="did you mean mermaid"):
        ap.render(star_report().plan, "mermade")
    with pytest.raises(ap.InputError, match="not Schema"):
        ap.render(sample("forum"), "svg")


def test_the_picture_in_the_readme_can_be_made_again(tmp_path):
    """Its words and its styles: places may differ with the version of Graphviz."""
    path = tmp_path / "university.svg"
    assert run("analyze", SAMPLES / "university" / "schema.sql", "--output", path) == 0
    kept = ROOT / "docs" / "images" / "university.svg"
    made, committed = (
        re.sub(r'(?<==")[^"]*\d[^"]*', "", each.read_text("utf-8")) for each in (path, kept)
    )
    assert made == committed
