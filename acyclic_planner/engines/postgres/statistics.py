"""Key profiles from `pg_stats` and the planner's row estimates, and from a sample for the rest."""

from dataclasses import replace
from typing import Any

from sqlglot import exp

from acyclic_planner.engines import probing
from acyclic_planner.engines.postgres.catalog import PostgresCatalog, explain
from acyclic_planner.engines.postgres.session import Session
from acyclic_planner.engines.tables import is_named_table, sql_of, table_name
from acyclic_planner.statistics.questions import KeyProfile, Selection

_PROBE_SECONDS = 2.0
_SAMPLED_ROWS = 100_000
# In the planner's units: about what reading that many rows costs.
_AFFORDABLE_COST = 5_000
# Above this, only some pages are read, though that overstates the repeats of a clustered key.
_PAGES_READ_IN_FULL = 20_000

# Statistics are missing if ANALYZE never ran, or if the table has since doubled.
_TABLE = """
    SELECT pg_relation_size(oid) / current_setting('block_size')::int,
           reltuples > 0 AND relpages <> 0 AND (
               relkind = 'p' OR
               pg_relation_size(oid) / current_setting('block_size')::int <= 2 * relpages)
    FROM pg_class WHERE oid = to_regclass($1) AND relkind IN ('r', 'm', 'p')"""
_COLUMN = """
    SELECT s.null_frac::float8, s.n_distinct::float8, s.most_common_vals::text::text[],
           s.most_common_freqs::float8[]
    FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = c.relnamespace
    JOIN pg_stats AS s ON s.schemaname = n.nspname AND s.tablename = c.relname
    JOIN pg_attribute AS a ON a.attrelid = c.oid AND a.attname = s.attname
    WHERE c.oid = to_regclass($1) AND s.attname = $2 AND a.attndims = 0 AND s.n_distinct <> 0
    ORDER BY s.inherited DESC LIMIT 1"""


class PostgresProber(probing.Prober):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session

    def rows(self, selection: Selection) -> float | None:
        _, is_analyzed = self._table(selection)
        if is_analyzed:
            return self._estimate(selection)[0]
        sampled = self._sample(selection, (exp.Literal.number(1),))
        return sampled.rows if sampled else None

    def spread(self, selection: Selection, key: probing.Key) -> KeyProfile | None:
        is_a_column = len(key) == 1 and isinstance(key[0], exp.Column)
        is_plain = not selection.filters and not selection.source.alias_column_names
        if is_a_column and is_plain and self._table(selection)[1]:
            name = table_name(selection.source, "postgres")
            for kept in self._session.fetch(_COLUMN, [name, key[0].name]):
                return _profile(self.known_rows(selection) or 1.0, *kept)
        return self._sample(selection, key)

    def fetch_safely(self, selection: Selection, query: exp.Select) -> list[tuple[Any, ...]] | None:
        if selection.ctes or not PostgresCatalog(self._session).is_stored_table(selection.source):
            return None
        return self._read_data(sql_of(query, "postgres"))

    def _read_data(self, sql: str) -> list[tuple[Any, ...]] | None:
        """None under SERIALIZABLE, where a read leaves predicate locks that outlive a savepoint."""
        with self._session.undone(_PROBE_SECONDS):
            if self._session.rows("SHOW transaction_isolation") == [("serializable",)]:
                return None
            return self._session.rows(sql)

    def _table(self, selection: Selection) -> tuple[int | None, bool]:
        """A stored table's pages, and whether it has statistics. Anything else has neither."""
        if not selection.ctes and is_named_table(selection.source):
            name = table_name(selection.source, "postgres")
            for pages, is_analyzed in self._session.fetch(_TABLE, [name]):
                return pages, is_analyzed
        return None, False

    def _estimate(self, selection: Selection) -> tuple[float, float]:
        """The planner's rows and cost."""
        with self._session.undone(_PROBE_SECONDS):
            query = probing.select(selection, exp.Literal.number(1))
            plan = explain(self._session, sql_of(query, "postgres"))
        return float(plan["Plan Rows"]), float(plan["Total Cost"])

    def _sample(self, selection: Selection, key: probing.Key) -> KeyProfile | None:
        catalog = PostgresCatalog(self._session)
        if not all(map(catalog.is_repeatable, selection.source.find_all(exp.Table))):
            return None
        pages, _ = self._table(selection)
        rows, cost = self._estimate(selection)
        if cost <= _AFFORDABLE_COST:
            return self._measure(probing.keys_as_text(selection, key), 1.0)
        if pages is None:  # A view cannot be sampled, so its first rows stand for the rest.
            first = probing.keys_as_text(selection, key).limit(_SAMPLED_ROWS)
            found = self._measure(first, 1.0)
            if not found or found.rows < _SAMPLED_ROWS or rows <= found.rows:
                return found
            return self._measure(first, found.rows / rows)
        by_pages = not 0 < pages <= _PAGES_READ_IN_FULL
        share = min(1.0, _AFFORDABLE_COST / cost if by_pages else _SAMPLED_ROWS / rows)
        source = selection.source.copy()
        source.set("sample", _table_sample("SYSTEM" if by_pages else "BERNOULLI", share))
        return self._measure(probing.keys_as_text(replace(selection, source=source), key), share)

    def _measure(self, keys: exp.Select, share: float) -> KeyProfile | None:
        found = self._read_data(probing.frequencies_sql(sql_of(keys.copy(), "postgres")))
        return None if found is None else probing.sampled_profile(found, share)


def _table_sample(method: str, share: float) -> exp.TableSample:
    percent, seed = exp.Literal.number(100 * share), exp.Literal.number(0)
    return exp.TableSample(method=exp.var(method), percent=percent, seed=seed)


def _profile(
    rows: float, nulls: float, distinct: float, values: list[str] | None, shares: list[float] | None
) -> KeyProfile:
    """From a row of `pg_stats`, where a negative count of values is a share of the rows."""
    keyed = rows * (1 - nulls)
    if keyed < 0.5:
        return KeyProfile(rows, 0, 0, 1)
    distinct = max(1.0, -distinct * rows if distinct < 0 else distinct)
    common = {v: share / (1 - nulls) for v, share in zip(values or (), shares or (), strict=True)}
    rest = max(0.0, 1 - sum(common.values()))
    agreeing = sum(share**2 for share in common.values()) + rest**2 / max(1, distinct - len(common))
    fan_out = max(1.0, keyed * agreeing)
    return KeyProfile(rows, keyed, distinct, fan_out, common=probing.by_hash(common))
