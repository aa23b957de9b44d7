"""Each case in `cases/` fires its rules, has its operators, and returns what its query does."""

import pytest

from tests.differential.plans import OPERATORS, RULES
from tests.differential.queries import Case
from tests.differential.runner import Tally, first_fault
from tests.planning.case_files import FILES, cases_in, planned, target_for

CASES = [case for file in FILES for case, _ in cases_in(file)]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.place)
def test_case(case):
    plan, fired, operators = planned(case)
    tally = Tally()

    assert case.fires <= fired
    assert not case.never & fired
    assert operators == case.expected, "if this is right, run `make refresh-cases`"
    assert first_fault(target_for(case.setup), Case(case.sql), [plan], tally) is None
    assert (tally.with_rows, tally.plans, tally.excused) == (1, plan.rewritten, 0)


def test_each_rule_is_shown_firing_and_not_firing():
    assert set().union(*(case.fires for case in CASES)) == set(RULES)
    assert set().union(*(case.never for case in CASES)) == set(RULES)


def test_each_operator_is_shown():
    assert set(OPERATORS) <= {word for case in CASES for word in case.expected.split()}
