"""When a statement is worth planning, and when a plan counts as faster. Times are in seconds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Thresholds:
    # Checking the catalog and running any plan take this long.
    quick: float = 0.003
    # What planning is taken to cost. One run this long earns a plan; so do shorter ones, once they
    # add up to ten times as much.
    planning: float = 0.02
    # From here on, the best plan is tried even against the estimates.
    very_slow: float = 0.2
    # A plan wins if it takes at most this share of the original's time.
    margin: float = 0.8
    # A first run that lasts this long is planned meanwhile, and given up for this expected gain.
    beside_after: float = 0.2
    least_gain_to_switch: float = 2.0
