import pytest

from tests.differential.claims import false_claims
from tests.differential.targets import DuckDBTarget


@pytest.mark.parametrize("engine", ["duckdb", "postgres"])
@pytest.mark.slow
def test_the_engine_bears_out_what_the_planner_claims(engine, request):
    target = DuckDBTarget() if engine == "duckdb" else request.getfixturevalue("postgres")

    false, tested = false_claims(target, seed=0, databases=10)

    assert not false, "\n".join(false)
    assert min(tested[claim] for claim in ("cannot fail", "strict", "written back")) > 25
