import pytest

pytestmark = pytest.mark.tools


@pytest.fixture
def recipe(manual):
    [example], names = manual("ibis"), {}
    exec(example, names)
    return names


def test_the_recipe_runs_a_plan(recipe, caplog):
    backend, walks = recipe["backend"], recipe["walks"]
    [(expected,)] = backend.con.execute(recipe["compile"](walks)).fetchall()

    with caplog.at_level("INFO", "acyclic_planner"):
        assert walks.execute() == walks.to_pyarrow().as_py() == expected > 0

    assert caplog.messages == ["rewritten"] * 2
