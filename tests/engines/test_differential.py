import pytest

from tests.differential.runner import QUERIES_PER_DATABASE, check


@pytest.mark.slow
def test_plans_of_random_queries_return_what_the_queries_do(target):
    if target.dialect == "spark":
        numbers, plans = range(QUERIES_PER_DATABASE - 20, QUERIES_PER_DATABASE + 20), 0
    else:
        numbers, plans = range(120), 2

    tally = check(target, target.profile, seed=0, numbers=numbers, most_plans=plans)

    assert not tally.failures, f"{tally}\n{tally.failures[0]}"
    assert tally.excused <= 2
    assert tally.queries > 0.6 * len(numbers)
    assert tally.rewritten > 0.75 * tally.queries
