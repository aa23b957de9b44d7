"""Mermaid itself reads and draws what we write."""

import pytest

import acyclic_planner as ap
from tests.views.samples import AWKWARD, AWKWARD_RESULTS, ROOT, awkward, large_schema, sample

pytestmark = pytest.mark.browser

MERMAID = ROOT / "build/node/node_modules/mermaid/dist/mermaid.min.js"
DRAW = """async (source) => {
    await mermaid.parse(source);
    document.body.innerHTML = (await mermaid.render("drawn", source)).svg;
    return [...document.querySelectorAll(".node")].map((node) => node.textContent);
}"""


@pytest.fixture(scope="module")
def boxes_of(chromium):
    if not MERMAID.is_file():
        pytest.skip("needs the mermaid package: run `make build/node/installed`")
    page = chromium.new_page(offline=True)
    page.add_script_tag(path=MERMAID)
    yield lambda source: page.evaluate(DRAW, source)
    page.close()


@pytest.mark.parametrize("kind", AWKWARD_RESULTS)
def test_names_are_drawn_as_they_are(boxes_of, kind):
    # Where Mermaid wraps a line, it drops the space.
    drawn = "\n".join(boxes_of(ap.render(awkward(kind), "mermaid"))).replace(" ", "")
    assert [name for name in AWKWARD if name.replace(" ", "") not in drawn] == []


def test_several_trees_and_a_large_schema(boxes_of):
    assert len(boxes_of(ap.render(ap.list_trees(sample("forum"), limit=3), "mermaid"))) == 3 * 8
    assert len(boxes_of(ap.render(ap.analyze(large_schema()), "mermaid"))) == 124


def test_the_parser_can_refuse(boxes_of):
    with pytest.raises(Exception, match=r"(?i)error (on|at) line 2"):
        boxes_of('flowchart LR\n  n0("a"b")')
