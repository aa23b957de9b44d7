"""The scripts in a folder, in the order that a migration tool would run them."""

import re
from collections.abc import Iterator
from pathlib import Path

# A project for several engines has an edition of a script for each: 01_users.sql.postgres.
_EDITIONS = {
    "postgres": "postgres|postgresql|pg|pgsql|psql",
    "duckdb": "duckdb",
    "mysql": "mysql|mariadb",
    "sqlite": "sqlite|sqlite3",
    "tsql": "mssql|sqlserver|tsql",
    "oracle": "oracle",
}
_SCRIPT = re.compile(
    rf"\.(?:sql\.(?P<edition>{'|'.join(_EDITIONS.values())})|sql|ddl|psql|pgsql|mysql)(?:\.gz)?\Z",
    re.IGNORECASE,
)
_LIKE_A_SCRIPT = re.compile(r"\.(?:sql|ddl)\.\w+\Z|\.(?:tsql|plsql|hql)\Z", re.IGNORECASE)
_IN_ANOTHER_LANGUAGE = re.compile(r"(?:V?\d.*)\.(?:py|rb|js|ts|go|java|kt|php|cs|exs|xml|ya?ml)")
# Flyway's U2__x.sql, golang-migrate's 2_x.down.sql, Diesel's down.sql, yoyo's x.rollback.sql.
_UNDOES = re.compile(r"\AU\d[\d._]*__|(?i:(?:\A|\.)(?:down|undo|rollback)\.)")
_MAY_UNDO = re.compile(r"(.+)[_-](?:down|undo)\.", re.IGNORECASE)
_UNDOING_FOLDERS = ("down", "downgrade", "revert", "rollback", "undo", "verify")
_FLYWAY = re.compile(r"[VB](\d+(?:[._]\d+)*)__")

_Order = tuple[int, list[int], list[list[tuple[int, str]]]]


def scripts_in(folder: Path, dialect: str | None = None) -> list[Path]:
    """Every script at any depth that migrates forward. Numbers in names are sorted as numbers.

    Of the editions for several engines, it takes that for `dialect`, or else the best known.
    """
    found = [path for path in _forward_files(folder) if _SCRIPT.search(path.name)]
    present = set(map(_edition, found))
    chosen = next((each for each in (dialect, *_EDITIONS) if each and each in present), None)
    kept = (path for path in found if _edition(path) in (None, chosen))
    return [folder / path for path in sorted(kept, key=_order)]


def unread_scripts(folder: Path, dialect: str | None = None) -> Iterator[str]:
    """A message for each kind of file that may migrate forward, but is not in `scripts_in`."""
    read = set(scripts_in(folder, dialect))
    is_asked_for = dialect is not None and dialect in map(_edition, read)
    kinds: dict[str, list[Path]] = {}
    for path in sorted(_forward_files(folder), key=_order):
        if folder / path in read or (_edition(path) and is_asked_for):
            continue
        if edition := _edition(path):
            kinds.setdefault(f"for another engine; pass --dialect {edition} for it", []).append(
                path
            )
        elif _LIKE_A_SCRIPT.search(path.name):
            kinds.setdefault("not named .sql; name it as a source to read it", []).append(path)
        elif _IN_ANOTHER_LANGUAGE.fullmatch(path.name):
            kinds.setdefault("not SQL", []).append(path)
    for cause, (first, *rest) in kinds.items():
        more = f" (and {len(rest):,} more)" * bool(rest)
        yield f"{folder / first}{more} was skipped, since it is {cause}"


def in_running_order(paths: list[Path]) -> list[Path]:
    """The files as given, unless a shell has listed numbered migrations, with V10 before V2."""
    numbered = all(_FLYWAY.match(p.name) or re.match(r"\d|R__|U\d", p.name) for p in paths)
    if len(paths) < 2 or not numbered or len({path.parent for path in paths}) > 1:
        return paths
    return sorted((path for path in paths if not _undoes(path)), key=_order)


def _forward_files(folder: Path) -> Iterator[Path]:
    for path in folder.rglob("*"):
        relative = path.relative_to(folder)
        hidden = any(part.startswith(".") for part in relative.parts)
        undoing = any(part.lower() in _UNDOING_FOLDERS for part in relative.parts[:-1])
        if not (hidden or undoing or _undoes(path) or path.is_dir()):
            yield relative


def _undoes(path: Path) -> bool:
    """2_x_down.sql undoes 2_x.sql or 2_x_up.sql, but 3_scale_down.sql alone is a step forward."""
    if _UNDOES.search(path.name):
        return True
    if not (named := _MAY_UNDO.match(path.name)):
        return False
    forward = re.compile(rf"{re.escape(named[1])}(?:[._-](?:up|do))?\.", re.IGNORECASE)
    return any(forward.match(each.name) for each in path.parent.iterdir())


def _edition(path: Path) -> str | None:
    script = _SCRIPT.search(path.name)
    suffix = ((script and script["edition"]) or "").lower()
    return next(
        (name for name, suffixes in _EDITIONS.items() if suffix in suffixes.split("|")), None
    )


def _order(path: Path) -> _Order:
    """Flyway goes by version alone, whatever the folder, and runs repeatable scripts last."""
    natural = [
        [(int(number or -1), text) for number, text in re.findall(r"([0-9]+)|([^0-9]+)", part)]
        for part in map(str.lower, path.parts)
    ]
    if versioned := _FLYWAY.match(path.name):
        return 1, [int(number) for number in re.split("[._]", versioned[1])], natural
    return 2 if path.name.startswith("R__") else 0, [], natural
