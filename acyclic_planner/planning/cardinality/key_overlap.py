"""How often rows of several tables agree on a key."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import compress
from math import prod, sqrt
from operator import truediv

from acyclic_planner.statistics.questions import KeyProfile, KeySet

_ENOUGH_SHARED_KEYS = 8


@lru_cache(maxsize=2048)
def chance_of_agreeing(filtered: tuple[KeyProfile, ...], whole: tuple[KeyProfile, ...]) -> float:
    """The chance that one row from each table has the same key.

    The tables that repeat their keys are compared through their samples, which see skew. A table
    that does not only thins the result. `whole` are the same tables without their filters.
    """
    if not all(profile.keyed_rows for profile in filtered):
        return 0.0
    chance = prod(profile.keyed_rows / profile.rows for profile in filtered)
    chance *= _uniform([profile.distinct for profile in whole])
    repeating = [at for at, profile in enumerate(whole) if not profile.is_nearly_unique]
    listed = [
        at
        for at, profile in enumerate(filtered)
        if profile.keys and at not in repeating and profile is not whole[at]
    ]
    if len(repeating) < (1 if listed else 2):
        return chance
    samples = [filtered[at] for at in repeating]
    if any(profile.common for profile in samples):
        unfiltered = [whole[at] for at in repeating]
        uniform = _uniform([profile.distinct for profile in unfiltered])
        kept_keys = [
            (kept, filtered[at].keyed_rows / max(1.0, whole[at].keyed_rows))
            for at in listed
            if (kept := filtered[at].keys)
        ]
        return chance * _from_common_keys(samples, unfiltered, kept_keys) / uniform
    keys, weights, are_sure = _joined_sample(samples)
    if len(repeating) > 1:
        uniform = _uniform([whole[at].distinct for at in repeating])
        chance *= _sampled(samples, weights, uniform) / uniform
    for at in listed if keys else ():
        chance *= _bias(filtered[at], whole[at], keys, weights, are_sure)
    return chance


def _uniform(distinct: list[float]) -> float:
    """Equally common keys, and each table's keys among those of any table with more."""
    return max(1e-300, prod(1 / max(1.0, count) for count in sorted(distinct)[1:]))


def _joined_sample(profiles: list[KeyProfile]) -> tuple[list[int], list[float], list[bool]]:
    """The keys in every sample, the rows of the join that each stands for, and whether each is so
    common that it had to be sampled.
    """
    keys = list(set(profiles[0].frequencies).intersection(*(p.frequencies for p in profiles[1:])))
    frequencies = zip(*(map(each.frequencies.__getitem__, keys) for each in profiles), strict=True)
    chances = zip(*(map(each.chances.__getitem__, keys) for each in profiles), strict=True)
    least = list(map(min, chances))
    return keys, list(map(truediv, map(prod, frequencies), least)), [each >= 1 for each in least]


def _sampled(profiles: list[KeyProfile], weights: list[float], uniform: float) -> float:
    complete = all(len(profile.frequencies) >= profile.distinct for profile in profiles)
    estimate = sum(weights) / prod(float(profile.keyed_rows) for profile in profiles)
    if not 0 <= estimate <= 1:  # Dozens of large tables overflow a float.
        return uniform
    is_enough = len(weights) >= _ENOUGH_SHARED_KEYS and not any(p.is_rough for p in profiles)
    return estimate if complete or is_enough else max(estimate, uniform)


def _bias(
    filtered: KeyProfile,
    whole: KeyProfile,
    keys: list[int],
    weights: list[float],
    are_sure: list[bool],
) -> float:
    """How many times more of a join the filter keeps than its share of the keys would."""
    assert filtered.keys is not None
    share = filtered.keyed_rows / whole.keyed_rows
    kept = list(compress(zip(weights, are_sure, strict=True), map(filtered.keys.holds, keys)))
    sure = sum(weight for weight, is_sure in kept if is_sure)
    expected = share * (sum(weights) - sum(compress(weights, are_sure)))
    # A selective filter keeps a sampled key only by luck, so the others start from their share.
    prior = 2 * min(weights)
    others = expected * (sum(weight for weight, _ in kept) - sure + prior) / (expected + prior)
    bias = (sure + others) / (share * sum(weights))
    return bias if bias < float("inf") else 1.0


def _from_common_keys(
    filtered: Sequence[KeyProfile],
    whole: Sequence[KeyProfile],
    kept_keys: Sequence[tuple[KeySet, float]],
) -> float:
    """The keys that a table does not list share the rest of its rows equally.

    The keys of each table are taken to be among those of any table with more.
    `kept_keys` are those that filters leave of tables of keys, with their share of each table.
    """
    tables = []
    for profile, unfiltered in zip(filtered, whole, strict=True):
        common = profile.common or {}
        others = max(1.0, unfiltered.distinct - len(common))
        tables.append((common, max(0.0, 1 - sum(common.values())) / others, unfiltered.distinct))
    fewest, _, least = min(tables, key=lambda table: table[2])
    listed = sorted({key for common, _, _ in tables for key in common})
    # The table with the fewest keys has room for only so many that it does not list itself.
    room, wanted = max(0.0, least - len(fewest)), len(listed) - len(fewest)
    present = min(1.0, room / wanted) if wanted else 1.0
    chance = max(0.0, room - wanted) * prod(rest for _, rest, _ in tables)
    heavy = {key for common, _, _ in tables for key in _standing_out(common)}
    shares = []
    for common, rest, _ in tables:
        # A key that is heavy elsewhere lies between an ordinary one and the last that is listed.
        raised = sqrt(rest * min(common.values(), default=rest))
        shares.append([common.get(key, raised if key in heavy else rest) for key in listed])
    weights = [1.0 if key in fewest else present for key in listed]
    shares += [[keys.holds(key) / share for key in listed] for keys, share in kept_keys]
    return chance + sum(map(prod, zip(weights, *shares, strict=True)))


def _standing_out(common: Mapping[int, float]) -> list[int]:
    """The others may be listed only by the luck of the engine's sample."""
    bar = 3 * min(common.values(), default=0)
    return [key for key, share in common.items() if share > bar]
