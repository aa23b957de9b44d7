"""Values that differ, but only just: moments of one day, texts in another case, even steps.

They tell `count(DISTINCT day)` from `count(DISTINCT moment)`, and put a gap between two rows right
on a bound, as in `ts - lag(ts) OVER (…) > INTERVAL 30 MINUTE`.
"""

from collections.abc import Callable, Sequence
from datetime import timedelta
from decimal import Decimal
from random import Random

from acyclic_planner.checking.data.guesses import START, numbers_in
from acyclic_planner.checking.data.values import ColumnType

_SECONDS = (1, 60, 86_400)  # that a number in the query may count
_LONGEST_GAP = 400 * 86_400


def close_values(
    type_: ColumnType, constants: Sequence[str], usual: Callable[[int], str], random: Random
) -> Callable[[int], str]:
    """The column's n-th value. `constants` are those that the queries use with it."""
    numbers = [abs(number) for number in numbers_in(constants) if number]
    if type_.family == "moment":
        least = 86_400 if type_.sql == "DATE" else 1
        gaps = [int(n * unit) for n in numbers for unit in _SECONDS]
        gap = random.choice([max(least, 420), *(g for g in gaps if least <= g <= _LONGEST_GAP)])
        return lambda n: str(START + timedelta(seconds=gap * (n % 5000)))
    if type_.family == "number":
        step = random.choice(
            [type_.step, *(n for n in numbers if n < 10**6 and not n % type_.step)]
        )
        return lambda n: f"{Decimal(1 + step * n).normalize():f}"
    if type_.family == "text" and not (type_.is_loose or type_.collation):
        return lambda n: usual(n // 2).swapcase() if n % 2 else usual(n // 2)
    return usual
