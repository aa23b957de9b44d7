"""Which column of a data file fills which column of a declared table."""

import re
import unicodedata
from collections.abc import Sequence

from acyclic_planner.errors import InputError


def spelling_key(name: str) -> str:
    """The same for `Sold On`, `sold_on` and `soldOn`."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFC", name).casefold()) or name


def match_columns(
    found: Sequence[str], declared: Sequence[str], label: object
) -> tuple[list[str | None], list[str]]:
    """The declared name, or None, for each name that was found, and what to tell the user.

    >>> match_columns(["City", "Full Name"], ["full_name", "city"], "t.csv")
    (['city', 'full_name'], [])
    """
    targets: list[str | None] = [None] * len(found)
    for key in str, str.lower, spelling_key:
        free = {key(name): name for name in declared if name not in targets}
        targets = [t or free.pop(key(name), None) for t, name in zip(targets, found, strict=True)]
    extra = [name for name, target in zip(found, targets, strict=True) if not target]
    lacking = [name for name in declared if name not in targets]
    if extra and lacking:
        in_place = zip(targets, declared, strict=False)
        if len(found) < len(declared) or any(t not in (None, name) for t, name in in_place):
            raise InputError(
                f"{label}: the header has {_listed(extra)}, but the DDL declares"
                f" {_listed(lacking)}; rename the columns in one of them"
            )
        rest = len(found) - len(declared)
        targets = [*declared, *[None] * rest]
        pairs = ", ".join(f"{a!r} as {b}" for a, b in zip(extra, lacking, strict=False))
        return targets, [
            f"the header differs from the DDL, so columns were read by position: {pairs}"
        ]
    if lacking:
        return targets, [f"the file has no column {_listed(lacking)}, so that is NULL"]
    return targets, []


def left_out(name: str) -> str:
    return f"the column {name!r} was left out, since the DDL does not declare it"


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names))
