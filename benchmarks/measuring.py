"""Timing, growth and Markdown tables, for the benchmark scripts."""

import gc
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

Input = TypeVar("Input")

GROWTH_TARGET = 15
"""How many times as long a linear or near-linear algorithm may take for 10 times the size."""


def elapsed_seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time of some runs. As in `timeit`, the cycle collector is off during each."""
    times = []
    for _ in range(repeats):
        gc.disable()
        try:
            start = time.process_time()
            result = work()
            times.append(time.process_time() - start)
        finally:
            gc.enable()
        del result  # freeing it is not part of the work
    return min(times)


@dataclass(frozen=True)
class Growth:
    """One algorithm's time on a small input and a large one."""

    label: str
    sizes: tuple[int, int]
    seconds: tuple[float, float]

    @property
    def per_tenfold(self) -> float:
        """The ratio of the times, scaled to sizes that are exactly 10 times apart."""
        return 10 * (self.seconds[1] / self.seconds[0]) / (self.sizes[1] / self.sizes[0])


def measure_growth(
    label: str,
    work: Callable[[Input], object],
    inputs: tuple[Input, Input],
    size: Callable[[Input], int],
    repeats: int = 2,
) -> Growth:
    """Time `work` on two inputs, whose `size` (input plus output) is about 10 times apart.

    The small one is timed ten runs at a time, in turn with the large one, so that both are as
    exposed to a busy machine. It still gains from fitting in a faster cache, and that is counted.
    """
    small, large = inputs
    small_times, large_times = [], []
    for _ in range(repeats):
        small_times.append(cpu_seconds(lambda: [work(small) for _ in range(10)], repeats=1) / 10)
        large_times.append(cpu_seconds(lambda: work(large), repeats=1))
    return Growth(label, (size(small), size(large)), (min(small_times), min(large_times)))


def print_growth(title: str, results: Iterable[Growth]) -> None:
    """A table of growth against the target."""
    header = ["Algorithm", "Sizes", "Times", "For 10× the size", f"At most {GROWTH_TARGET}×"]
    rows = (
        [
            result.label,
            " → ".join(f"{size:,}" for size in result.sizes),
            " → ".join(map(duration, result.seconds)),
            f"{result.per_tenfold:.1f}×",
            verdict(result.per_tenfold <= GROWTH_TARGET),
        ]
        for result in results
    )
    print_table(title, header, rows)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table under a heading. Each row is printed as soon as it is ready."""
    print(f"### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def duration(seconds: float) -> str:
    """A time to about three figures, in the unit that suits it."""
    if seconds < 0.9995e-3:
        return f"{seconds * 1e6:.3g} µs"
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.2f} s"


def verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"
