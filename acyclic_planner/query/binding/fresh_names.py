"""New identifiers that capture nothing."""

from collections.abc import Callable

_LONGEST_STEM = 48  # PostgreSQL cuts names at 63 bytes, and a stem needs room for a suffix.


class FreshNames:
    """Hands out names that differ, in any letter case, from those taken so far.

    It also passes over each name of which `avoid` is true.
    """

    def __init__(
        self, taken: frozenset[str] = frozenset(), avoid: Callable[[str], bool] | None = None
    ) -> None:
        self._taken = {name.lower() for name in taken}
        self._avoid = avoid

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._taken

    def copy(self) -> "FreshNames":
        return FreshNames(frozenset(self._taken), self._avoid)

    def reserve(self, name: str) -> None:
        self._taken.add(name.lower())

    def claim(self, wish: str) -> str:
        stem = wish.encode()[:_LONGEST_STEM].decode(errors="ignore")
        name, number = stem, 1
        while name in self or (self._avoid and self._avoid(name)):
            number += 1
            name = f"{stem}_{number}"
        self.reserve(name)
        return name
