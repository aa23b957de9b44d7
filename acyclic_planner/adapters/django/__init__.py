"""`accelerate` for Django on PostgreSQL: list this in INSTALLED_APPS, or use it in one view."""

from collections.abc import Iterator
from contextlib import contextmanager

from acyclic_planner.adapters.django import hook
from acyclic_planner.adapters.django.querysets import check
from acyclic_planner.adaptive.memory import Memory, given_or_new

__all__ = ["accelerate", "check", "memory"]

memory = hook.shared_memory
"""What this process has learnt, for all of its databases."""


@contextmanager
def accelerate(memory: Memory | None = None) -> Iterator[Memory]:
    """Plan the slow queries that run inside this block, or in the view that this decorates."""
    hook.install()
    token = hook.block_memory.set(used := given_or_new(memory or hook.shared_memory))
    try:
        yield used
    finally:
        hook.block_memory.reset(token)
