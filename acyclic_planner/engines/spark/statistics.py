"""Key profiles on Spark, where each look at the data is a job."""

import re
from dataclasses import replace
from typing import Any

from sqlglot import exp

from acyclic_planner.engines import probing
from acyclic_planner.engines.spark.catalog import SparkCatalog
from acyclic_planner.engines.spark.session import Session
from acyclic_planner.engines.statements import Statement
from acyclic_planner.engines.tables import is_named_table, sql_of, table_name
from acyclic_planner.statistics.questions import Key, KeyProfile, Selection

_PROBE_SECONDS = 60.0
_SAMPLED_ROWS = 2_000_000
# Spark counts distinct values to within about 5%.
_UNIQUE = 0.95
_KEPT_ROW_COUNT = re.compile(r"\b(\d+) rows")


class SparkProber(probing.Prober):
    """One job for each key of a table and each count, unless ANALYZE TABLE has settled it."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session

    def rows(self, selection: Selection) -> float | None:
        if kept := _KEPT_ROW_COUNT.search(self._described(selection).get("Statistics", "")):
            return float(kept[1])
        found = self.fetch_safely(selection, probing.select(selection, exp.Count(this=exp.Star())))
        return float(found[0][0]) if found else None

    def spread(self, selection: Selection, key: Key) -> KeyProfile | None:
        stored = self.known_rows(replace(selection, filters=()))
        if stored is None:
            return None
        if kept := self._kept_profile(selection, key, stored):
            return kept
        if not self._is_safe(selection):
            return None
        share = _SAMPLED_ROWS / max(stored, _SAMPLED_ROWS)
        keys = probing.keys_as_text(selection, key)
        if share < 1:
            chance = exp.Anonymous(this="rand", expressions=[exp.Literal.number(0)])
            keys = keys.where(exp.LT(this=chance, expression=exp.Literal.number(share)))
        found = self._fetch(probing.frequencies_sql(sql_of(keys, "spark")))
        return probing.sampled_profile(found, share)

    def fetch_safely(self, selection: Selection, query: exp.Select) -> list[tuple[Any, ...]] | None:
        return self._fetch(sql_of(query, "spark")) if self._is_safe(selection) else None

    def _kept_profile(self, selection: Selection, key: Key, rows: float) -> KeyProfile | None:
        """Spark keeps no common values, so its statistics settle only a key that never repeats."""
        if len(key) > 1 or not isinstance(key[0], exp.Column):
            return None
        kept = self._described(selection, sql_of(key[0].this.copy(), "spark"))
        if not kept.get("distinct_count", "").isdecimal():
            return None
        keyed = rows - int(kept["num_nulls"])
        is_unique = 0 < _UNIQUE * keyed <= int(kept["distinct_count"])
        return KeyProfile(rows, keyed, keyed, 1) if is_unique else None

    def _described(self, selection: Selection, column: str = "") -> dict[str, str]:
        """What the catalog says of a whole table, or of one of its columns."""
        source = selection.source
        is_whole = not (selection.filters or selection.ctes or source.alias_column_names)
        if not is_whole or not is_named_table(source):
            return {}
        found = self._session.ask(f"DESC EXTENDED {table_name(source, 'spark')} {column}")
        return {name: value for name, value, *_ in found}

    def _is_safe(self, selection: Selection) -> bool:
        catalog = SparkCatalog(self._session)
        return not self.is_too_slow(selection) and all(
            catalog.is_repeatable(table)
            for table in selection.source.find_all(exp.Table)
            if not any(cte.alias == table.name for cte in selection.ctes)
        )

    def _fetch(self, sql: str) -> list[tuple[Any, ...]]:
        return self._session.fetch(Statement(sql), _PROBE_SECONDS)
