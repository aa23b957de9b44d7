"""The decisions, on made-up times."""

from acyclic_planner.adaptive.history import History, Step
from acyclic_planner.adaptive.thresholds import Thresholds


def simulate(runs, *, can_restart=False):
    """Each run is (value, original's time, plan's time). Gives a letter and the time for each.

    o is the original, p the plan, and a capital one that was cut off for the other.
    """
    history, letters, times = History(0, "", Thresholds()), "", []
    for value, original, plan in runs:
        choice, spent = history.choose(value, can_restart), 0
        step, letter = choice.step, None
        if step is Step.RECHECK and original > choice.cutoff:
            history.ran_original(value, choice.cutoff, is_bound=True)
            step, letter, spent = Step.PLAN, "O", choice.cutoff
            choice = choice._replace(step=step, reference=max(choice.reference, spent), cutoff=None)
        if step is Step.TRIAL and plan > choice.cutoff:
            history.lost(value, choice.reference)
            step, letter, spent = Step.ORIGINAL, "P", choice.cutoff
        is_plan = step in (Step.PLAN, Step.TRIAL)
        history.ran_plan(value, plan, choice) if is_plan else history.ran_original(value, original)
        times.append(spent + (plan if is_plan else original))
        history.count(times[-1])
        letters += letter or "op"[is_plan]
    return letters, times


def test_a_quick_shape_is_never_planned():
    assert simulate([(n, 0.001, 0.0001) for n in range(5000)])[0] == "o" * 5000


def test_a_faster_plan_is_settled_on_by_the_third_run():
    assert simulate([(0, 1.0, 0.01)] * 20)[0] == "o" + "p" * 19


def test_a_slower_plan_is_tried_once_and_cut_off():
    letters, times = simulate([(0, 0.1, 5.0)] * 1000)

    assert letters == "oP" + "o" * 998
    assert max(times) == 0.2


def test_short_runs_add_up():
    assert simulate([(0, 0.015, 0.001)] * 16)[0] == "o" * 14 + "pp"


def test_a_first_run_on_a_cold_cache_does_not_settle_it():
    letters, _ = simulate([(0, 0.1, 0.05)] + [(0, 0.01, 0.05)] * 50)

    assert letters.count("p") <= 5 and letters.endswith("o" * 40)


def test_each_value_gets_its_own_decision():
    hot, cold = ("hot", 4.0, 0.2), ("cold", 0.001, 0.2)

    assert simulate([cold, hot] * 20)[0] == "oo" + "op" * 19
    assert simulate([hot, cold] * 20, can_restart=True)[0].endswith("po" * 17)


def test_new_values_follow_the_recent_ones():
    letters, times = simulate([(n, 1.0, 0.01) for n in range(1000)], can_restart=True)

    assert letters.count("o") == 1
    assert sum(times[1:]) < 1.05 * 999 * 0.01


def test_a_plan_is_given_up_when_new_values_turn_cheap():
    runs = [(n, 4.0, 0.2) for n in range(3)] + [(n, 0.001, 0.2) for n in range(3, 100)]

    assert simulate(runs, can_restart=True)[0].endswith("o" * 90)


def test_growing_data_earns_another_trial():
    letters, _ = simulate([(0, 0.03, 0.05)] * 5 + [(0, 3.0, 0.1)] * 5)

    assert letters == "oPooo" + "opppp"


def test_a_plan_that_turns_slow_is_measured_again():
    letters, _ = simulate([(0, 1.0, 0.1)] * 3 + [(0, 1.0, 2.0)] * 20)

    assert letters == "opp" + "p" + "o" * 19
