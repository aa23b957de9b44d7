"""Key profiles from `pg_stats` and the planner's row estimates, and from a sample for the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from sqlglot import exp

from acyclic_planner.engines import probing
from acyclic_planner.engines.postgres.catalog import PostgresCatalog
from acyclic_planner.engines.postgres.forecasts import explaining, top_node
from acyclic_planner.engines.postgres.session import Session
from acyclic_planner.engines.postgres.wire import Ask, Rows
from acyclic_planner.engines.tables import is_named_table, sql_of, table_name
from acyclic_planner.errors import NoRightError, QueryError, TimeLimitError
from acyclic_planner.statistics.questions import Key, KeyProfile, Question, Selection

_PROBE_SECONDS = 2.0
_SAMPLED_ROWS = 100_000
# In the planner's units: about what reading that many rows costs.
_AFFORDABLE_COST = 5_000
# Above this, only some pages are read, though that overstates the repeats of a clustered key.
_PAGES_READ_IN_FULL = 20_000

# Statistics are missing if ANALYZE never ran, or if the table has since doubled.
_TABLES = """
    SELECT name, pages, NOT relrowsecurity,
           reltuples > 0 AND relpages <> 0 AND (relkind = 'p' OR pages <= 2 * relpages)
    FROM unnest($1::text[]) AS name JOIN pg_class ON oid = to_regclass(name),
    LATERAL (SELECT pg_relation_size(oid) / current_setting('block_size')::int) AS size(pages)
    WHERE relkind IN ('r', 'm', 'p')"""
_COLUMNS = """
    SELECT asked.*, kept.* FROM unnest($1::text[], $2::text[]) AS asked(name, "column")
    JOIN pg_class AS c ON c.oid = to_regclass(asked.name)
    JOIN pg_namespace AS n ON n.oid = c.relnamespace
    JOIN pg_attribute AS a ON a.attrelid = c.oid AND a.attname = asked.column AND a.attndims = 0,
    LATERAL (
        SELECT null_frac::float8, n_distinct::float8, most_common_vals::text::text[],
               most_common_freqs::float8[]
        FROM pg_stats WHERE schemaname = n.nspname AND tablename = c.relname
        AND attname = a.attname AND n_distinct <> 0 ORDER BY inherited DESC LIMIT 1
    ) AS kept"""
# Under SERIALIZABLE, a read leaves predicate locks that outlive a savepoint.
_MAY_READ = "current_setting('transaction_isolation') <> 'serializable'"


class _Table(NamedTuple):
    """Only a stored table has `pages`. Reading a `plain` one runs no policy of the user's."""

    pages: int | None = None
    is_plain: bool = False
    is_analyzed: bool = False


class PostgresProber(probing.Prober):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._tables: dict[str, _Table] = {}

    def gather(self, questions: Sequence[Question]) -> Mapping[Question, KeyProfile]:
        """All that the server keeps or estimates, in one round trip."""
        super().gather(questions)
        self._tables = {}
        names = {each: name for each, _ in questions if (name := _name(each))}
        columns = {(_name(q[0]), q[1][0].name): q for q in questions if _may_be_kept(*q)}
        counted = [each for each, key in questions if each in names and not key]
        counted = list(dict.fromkeys([*counted, *(each for each, _ in columns.values())]))
        listed = sorted(set(names.values()))
        requests = [Ask(_TABLES, [listed]), _kept(list(columns)), *map(_estimating, counted)]
        try:
            tables, kept, *reports = self._session.ask(requests, _PROBE_SECONDS)
        except (QueryError, TimeLimitError, NoRightError):
            return {}  # Each is asked alone, and only the one at fault fails.
        self._learn(listed, tables)
        rows = {
            selection: float(top_node(report)["Plan Rows"])
            for selection, report in zip(counted, reports, strict=True)
            if self._table(selection).is_analyzed
        }
        found: dict[Question, KeyProfile] = {(s, ()): KeyProfile.of_rows(rows[s]) for s in rows}
        for name, column, *figures in kept:
            if (question := columns[name, column])[0] in rows:
                found[question] = _profile(rows[question[0]] or 1.0, *figures)
        return found

    def rows(self, selection: Selection) -> float | None:
        if self._table(selection).is_analyzed or self.is_too_slow(selection):
            return self._estimate(selection)[0]
        sampled = self._sample(selection, (exp.Literal.number(1),))
        return sampled.rows if sampled else None

    def spread(self, selection: Selection, key: Key) -> KeyProfile | None:
        if _may_be_kept(selection, key) and self._table(selection).is_analyzed:
            for _, _, *figures in self._session.ask([_kept([(_name(selection), key[0].name)])])[0]:
                return _profile(self.known_rows(selection) or 1.0, *figures)
        return self._sample(selection, key)

    def fetch_safely(self, selection: Selection, query: exp.Select) -> Rows | None:
        is_safe = self._table(selection).is_plain and not self.is_too_slow(selection)
        return self._read_data(sql_of(query, "postgres")) if is_safe else None

    def _read_data(self, sql: str) -> Rows | None:
        requests = [
            Ask(f"SELECT {_MAY_READ}"),
            Ask(f"SELECT * FROM ({sql}) AS found WHERE {_MAY_READ}"),
        ]
        may_read, rows = self._session.ask(requests, _PROBE_SECONDS)
        return rows if may_read == [(True,)] else None

    def _table(self, selection: Selection) -> _Table:
        if (name := _name(selection)) and name not in self._tables:
            self._learn([name], self._session.fetch(_TABLES, [[name]]))
        return self._tables.get(name, _Table())

    def _learn(self, names: list[str], rows: Rows) -> None:
        self._tables |= dict.fromkeys(names, _Table())
        self._tables |= {name: _Table(*facts) for name, *facts in rows}

    def _estimate(self, selection: Selection) -> tuple[float, float]:
        """The planner's rows and cost."""
        plan = top_node(self._session.ask([_estimating(selection)], _PROBE_SECONDS)[0])
        return float(plan["Plan Rows"]), float(plan["Total Cost"])

    def _sample(self, selection: Selection, key: Key) -> KeyProfile | None:
        catalog, (pages, is_plain, _) = PostgresCatalog(self._session), self._table(selection)
        read = () if is_plain else selection.source.find_all(exp.Table)
        if self.is_too_slow(selection) or not all(map(catalog.is_repeatable, read)):
            return None
        rows, cost = self._estimate(selection)
        if cost <= _AFFORDABLE_COST:
            return self._measure(probing.keys_as_text(selection, key), 1.0)
        if pages is None:  # A view cannot be sampled, so its first rows stand for the rest.
            found = self._frequencies(probing.keys_as_text(selection, key).limit(_SAMPLED_ROWS))
            if found is None:
                return None
            first = probing.sampled_profile(found, 1.0)
            is_all = first.rows < _SAMPLED_ROWS or rows <= first.rows
            return first if is_all else probing.sampled_profile(found, first.rows / rows)
        by_pages = not 0 < pages <= _PAGES_READ_IN_FULL
        share = min(1.0, _AFFORDABLE_COST / cost if by_pages else _SAMPLED_ROWS / rows)
        source = selection.source.copy()
        source.set("sample", _table_sample("SYSTEM" if by_pages else "BERNOULLI", share))
        return self._measure(probing.keys_as_text(replace(selection, source=source), key), share)

    def _measure(self, keys: exp.Select, share: float) -> KeyProfile | None:
        found = self._frequencies(keys)
        return None if found is None else probing.sampled_profile(found, share)

    def _frequencies(self, keys: exp.Select) -> Rows | None:
        return self._read_data(probing.frequencies_sql(sql_of(keys, "postgres")))


def _name(selection: Selection) -> str:
    """That of a table or a view, and else ""."""
    is_named = not selection.ctes and is_named_table(selection.source)
    return table_name(selection.source, "postgres") if is_named else ""


def _may_be_kept(selection: Selection, key: Key) -> bool:
    is_a_column = len(key) == 1 and isinstance(key[0], exp.Column)
    is_whole = not selection.filters and not selection.source.alias_column_names
    return is_a_column and is_whole and bool(_name(selection))


def _kept(columns: list[tuple[str, str]]) -> Ask:
    return Ask(_COLUMNS, [[table for table, _ in columns], [column for _, column in columns]])


def _estimating(selection: Selection) -> Ask:
    return explaining(sql_of(probing.select(selection, exp.Literal.number(1)), "postgres"))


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
