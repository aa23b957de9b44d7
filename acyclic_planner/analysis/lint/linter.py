"""Checks each statement of a text, and puts the corrected ones in their places."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace

from sqlglot import exp
from sqlglot.tokenizer_core import Token

from acyclic_planner.analysis.lint.copying import Copier
from acyclic_planner.analysis.lint.correcting import corrected_select
from acyclic_planner.analysis.lint.inflation import inflation_probe
from acyclic_planner.analysis.lint.joins import cancelled_outer_joins, cross_products, wrong_keys
from acyclic_planner.analysis.lint.mistakes import Mistake
from acyclic_planner.analysis.lint.reading import Reader
from acyclic_planner.analysis.lint.results import TRAPS, CheckReport, QueryFinding
from acyclic_planner.analysis.lint.tables import Tables
from acyclic_planner.analysis.lint.traps import traps_in
from acyclic_planner.dialects.base import Dialect
from acyclic_planner.errors import LimitError, QueryError, UnsupportedError
from acyclic_planner.query.text.embedded_queries import Embedded, embedded_query
from acyclic_planner.query.text.parsing import parse, room_to_recurse, statement_spans, tokenize
from acyclic_planner.query.text.round_trip import change_in_writing, with_whole_numbers
from acyclic_planner.query.text.statements import QUERY_WORDS, first_word, is_query
from acyclic_planner.query.text.supported_syntax import require_faithful
from acyclic_planner.schema.model import Table

Measure = Callable[[str], tuple[float, str] | str]
"""From a probe's SQL to the inflation and a clause about it, or to why there is none."""

_SILENCER = re.compile(r"(?:--|/\*|#).*?acyclic-planner:\s*ignore\b([ \t,\w]*)")
_CREATES = re.compile(r"\bCREATE\b[^(]*?\b(TABLE|VIEW)\s+(?:IF\s+NOT\s+EXISTS\s+)?([^\s(]+)", re.I)
_MAY_END_A_STATEMENT = re.compile(r";|--|/\*|#|\b[Gg][Oo]\b")
_SELECT = re.compile(r"\bselect\b", re.IGNORECASE)
_PLACE = re.compile(r" at line (\d+), column \d+")
_MAY_HAVE_A_TRAP = re.compile(r"\b(sum|avg|count)\s*\(", re.IGNORECASE)


@dataclass(frozen=True)
class ReadQuery:
    sql: str
    tokens: list[Token]
    tree: exp.Expr
    reader: Reader
    mistakes: list[Mistake]
    comments: list[str]


def read_mistakes(
    sql: str, tables: Tables, dialect: Dialect, made: Mapping[str, Table] | None = None
) -> ReadQuery:
    """Raises `QueryError` or `LimitError` if the query cannot be parsed."""
    tokens = with_whole_numbers(tokenize(sql, dialect), sql)
    comments = [each for token in tokens for each in token.comments]
    with room_to_recurse(tokens):
        tree, reader = parse(tokens, sql, dialect), Reader(tables, dialect.name, made or {})
        reader.read(tree)
        finders = (traps_in, lambda s: wrong_keys(s, tables), cancelled_outer_joins, cross_products)
        found = [each for s in reader.scopes.values() for find in finders for each in find(s)]
    return ReadQuery(sql, tokens, tree, reader, found, comments)


def corrected_sql(query: ReadQuery, traps: list[Mistake], dialect: Dialect) -> str:
    """Raises `UnsupportedError`, with the reason. Comments move to the top."""
    by_scope = defaultdict(list)
    for each in traps:
        by_scope[each.scope].append(each)
    with room_to_recurse(query.tokens):
        if len(_positional(query.tree)) > 1:
            raise UnsupportedError("its positional parameters would move; name them")
        copier = Copier(query.tree, query.reader, dialect)
        for scope, own in by_scope.items():
            copier.replaced[id(scope.select)] = corrected_select(own, copier)
        require_faithful(query.tree, dialect)
        if change := change_in_writing(query.tokens, query.sql, dialect, query.tree):
            raise UnsupportedError(f"sqlglot would {change}")
        tree = copier.plainly(query.tree)
        if len(_positional(tree)) > 1:
            raise UnsupportedError("its positional parameter would repeat; name it")
        text = dialect.write(tree, pretty=True, copy=False)
    return "".join(f"-- {line.strip()}\n" for c in query.comments for line in c.splitlines()) + text


class Linter:
    """For one text. What a statement creates is known to those after it."""

    def __init__(
        self,
        sql: str,
        tables: Tables,
        dialect: Dialect,
        measure: Measure | None,
        ignored: Collection[str],
    ) -> None:
        self._ignored = ignored
        self._sql, self._tables, self._dialect, self._measure = sql, tables, dialect, measure
        self._lines = sql.split("\n")
        self._made: dict[str, Table] = {}
        self._findings: list[QueryFinding] = []
        self._notes: list[str] = []
        self._uncorrected: list[str] = []
        self._edits: list[tuple[int, int, str]] = []

    def report(self, name: str) -> CheckReport:
        is_plain = not _MAY_END_A_STATEMENT.search(self._sql.rstrip("; \t\n"))
        spans = [] if is_plain else list(statement_spans(self._sql, self._dialect.name))
        for start, end in spans or self._whole():
            try:
                self._statement(start, self._sql[start:end])
            except (QueryError, LimitError) as error:
                self._findings.append(self._unread(start, str(error)))
        corrected = self._sql
        for start, end, text in reversed(self._edits):
            corrected = corrected[:start] + text + corrected[end:]
        findings = tuple(sorted(self._findings, key=lambda each: (each.line, each.column)))
        fixed = corrected if self._edits else None
        notes, uncorrected = tuple(self._notes), tuple(self._uncorrected)
        return CheckReport(findings, fixed, notes, name, self._sql, uncorrected)

    def _whole(self) -> list[tuple[int, int]]:
        start, end = len(self._sql) - len(self._sql.lstrip()), len(self._sql.rstrip("; \t\n"))
        return [(start, end)] if first_word(self._sql) else []

    def _statement(self, start: int, text: str) -> None:
        parts = Embedded("", text, "") if is_query(text) else None
        parts = parts or embedded_query(text, self._dialect, in_views=True)
        if parts:
            self._query(start + len(parts.before), parts.query)
        elif _SELECT.search(text) and _MAY_HAVE_A_TRAP.search(text):
            word = first_word(text).upper()
            self._findings.append(self._unread(start, f"a query inside this {word} is not read"))
        if first_word(text) not in QUERY_WORDS and (found := _CREATES.search(text)):
            own = found[2].rpartition(".")[2].strip('"`[]')
            has_names = parts and parts.before[found.end() :].lstrip().startswith("(")
            definition = parts.query if parts and not has_names else ""
            if definition or not self._tables.find(exp.table_(own)):
                self._made[own.lower()] = Table(
                    own, (), definition=definition, has_more_columns=True
                )

    def _query(self, start: int, sql: str) -> None:
        query = read_mistakes(sql, self._tables, self._dialect, self._made)
        for node, message in list(query.reader.unknown.values())[:1]:
            self._findings.append(self._finding("not_analyzed", start + _offset(node), message))
        traps = []
        for each in query.mistakes:
            finding = self._finding(each.kind, start + _offset(each.node), each.message)
            if each.kind not in self._ignored and not self._is_silenced(finding):
                finding = replace(finding, tables=each.aliases)
                self._findings.append(self._tried(finding, each, query))
                traps += [each] * (each.kind in TRAPS)
        try:
            if traps:
                self._edits.append(
                    (start, start + len(sql), corrected_sql(query, traps, self._dialect))
                )
        except (UnsupportedError, LimitError) as reason:
            line = self._finding("", start + _offset(traps[0].node), "").line
            note = f"The query at line {line} was not corrected, since {reason}."
            self._notes.append(note)
            self._uncorrected.append(note)

    def _tried(self, finding: QueryFinding, trap: Mistake, query: ReadQuery) -> QueryFinding:
        if not self._measure or trap.kind not in ("fan_trap", "chasm_trap"):
            return finding
        with room_to_recurse(query.tokens):
            probe = inflation_probe(trap, Copier(query.tree, query.reader, self._dialect))
            sql = probe and self._dialect.sqlglot.generate(probe, normalize_functions=False)
        found = self._measure(sql) if sql else "the query can see no key of its rows"
        if isinstance(found, str):
            self._notes.append(
                f"The trap at line {finding.line} was not tried on the data: {found}."
            )
            return finding
        return replace(finding, inflation=found[0], message=f"{finding.message}; {found[1]}")

    def _unread(self, start: int, message: str) -> QueryFinding:
        found, place = self._finding("not_analyzed", start, message), _PLACE.search(message)
        if place is None:
            return found
        line = min(len(self._lines), found.line + int(place[1]) - 1)
        return replace(found, line=line, column=1, message=_PLACE.sub("", message, count=1))

    def _finding(self, kind: str, at: int, message: str) -> QueryFinding:
        line, column = self._sql.count("\n", 0, at) + 1, at - self._sql.rfind("\n", 0, at)
        return QueryFinding(kind, line, column, message)

    def _is_silenced(self, finding: QueryFinding) -> bool:
        """By a comment on its line, or by one alone on the line above."""
        above = self._lines[finding.line - 2] if finding.line > 1 else ""
        found = _SILENCER.search(self._lines[finding.line - 1]), _SILENCER.match(above.lstrip())
        kinds = ([w for w in re.findall(r"\w+", each[1]) if "_" in w] for each in found if each)
        return any(not each or finding.kind in each for each in kinds)


def _offset(node: exp.Expr) -> int:
    starts: Iterator[int] = (n.meta["start"] for n in node.walk() if "start" in n.meta)
    return min(starts, default=0)


def _positional(tree: exp.Expr) -> list[exp.Expr]:
    return [each for each in tree.find_all(exp.Placeholder) if not each.args.get("this")]
