"""Guesses that stand in for statistics when there is a schema but no data."""

from sqlglot import exp

from acyclic_planner.schema.schema_catalog import SchemaCatalog
from acyclic_planner.statistics.questions import Key, KeyProfile, Selection, Upcoming

_ROWS = 1_000_000
_ROWS_PER_VALUE = 20
_KEPT_BY_EQUALITY = 0.02
_KEPT_BY_OTHER_FILTERS = 0.3


class GuessesFromKeys:
    """Every table is as large as the next, and a column that is not a key repeats its values."""

    measured = False

    def __init__(self, catalog: SchemaCatalog) -> None:
        self._catalog = catalog

    def profile(
        self, selection: Selection, key: Key, upcoming: Upcoming = list
    ) -> KeyProfile | None:
        table = None if selection.ctes else self._catalog.find(selection.source)
        if table is None:
            return None
        unique = [{name.lower() for name in each.columns} for each in table.keys]
        fixed = {name for condition in selection.filters for name in _fixed_columns(condition)}
        rows = float(_ROWS)
        for condition in selection.filters:
            equality = isinstance(condition, exp.EQ | exp.In)
            rows *= _KEPT_BY_EQUALITY if equality else _KEPT_BY_OTHER_FILTERS
        if any(columns <= fixed for columns in unique):
            rows = 1.0
        named = {part.name.lower() for part in key if isinstance(part, exp.Column)}
        repeats = max(1.0, _ROWS_PER_VALUE * rows / _ROWS)
        if any(columns <= named | fixed for columns in unique):
            repeats = 1.0
        return KeyProfile(rows, rows, rows / repeats, repeats)

    def refresh(self) -> None:
        """There is nothing to forget."""


def _fixed_columns(condition: exp.Expr) -> list[str]:
    if not isinstance(condition, exp.EQ):
        return []
    columns = list(condition.find_all(exp.Column))
    return [columns[0].name.lower()] if len(columns) == 1 and columns[0].parent is condition else []
