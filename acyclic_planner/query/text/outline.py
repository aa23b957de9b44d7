"""Finds, by its brackets alone, the parts of a query that can see no other table's columns."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sqlglot import exp
from sqlglot.tokenizer_core import TokenType

from acyclic_planner.dialects.base import Dialect
from acyclic_planner.query.text.embedded_queries import opens_a_query, outside_brackets
from acyclic_planner.query.text.parsing import tokenize

_SET_OPERATORS = ("UNION", "INTERSECT", "EXCEPT")
_FOR_ALL_BRANCHES = {"ORDER", "LIMIT", "OFFSET", "FETCH"}
_AFTER_THE_CTES = ("SELECT", "FROM", "VALUES", "TABLE", "PIVOT", "UNPIVOT", "(")
_WRITES_OR_LOCKS = {"INSERT", "UPDATE", "DELETE", "MERGE", "INTO", "SHARE"}
_BRANCH = "a branch"
_FIRST_WORD = re.compile(r"\w+|\S")


@dataclass(frozen=True)
class Cte:
    """Its `whole` definition and its `body`, as places among the tokens."""

    name: str
    whole: range
    body: range


@dataclass(frozen=True)
class Part:
    """A CTE's body, a derived table or a branch. It `takes` the CTEs that it alone reads."""

    label: str
    tokens: range
    takes: tuple[Cte, ...]
    cte: Cte | None


class Outline:
    """A query as its CTEs and the rest."""

    def __init__(self, sql: str, dialect: Dialect) -> None:
        self._sql, self._dialect, self._tokens = sql, dialect, tokenize(sql, dialect)
        # A keyword such as ORDER BY is one token.
        found = (_FIRST_WORD.match(sql, token.start) for token in self._tokens)
        self._words = [each[0].upper() if each else "" for each in found]
        self._outside = [*outside_brackets(self._words), len(self._tokens)]
        self._is_recursive = self._words[:2] == ["WITH", "RECURSIVE"]
        self.ctes = list(self._ctes()) if self._words[0] == "WITH" else []
        self._main = range(self.ctes[-1].whole.stop if self.ctes else 0, len(self._tokens))

    def parts(self) -> Iterator[Part]:
        """Each comes before the CTEs that it may take."""
        is_plain = self._main and self._words[self._main.start] in _AFTER_THE_CTES
        if not is_plain or not _WRITES_OR_LOCKS.isdisjoint(self._words):
            return
        for label, tokens in self._in_main_query():
            yield Part(label, tokens, self._read_only_by(tokens), None)
        for each in reversed(self.ctes):
            yield Part(f"the CTE {each.name}", each.body, self._read_only_by(each.body), each)

    def alone(self, part: Part) -> str:
        """The part as a query of its own."""
        return self._with(part.takes, part.tokens, {})

    def names_outside(self, part: Part) -> Counter[str]:
        inside = sum(map(self._names, [part.tokens, *(c.whole for c in part.takes)]), Counter())
        return self._names(range(len(self._tokens))) - inside

    def reads_all(self, part: Part, columns: Iterable[str]) -> bool:
        """Whether the rest of the query names each of the part's columns, or has a star."""
        rest = (at for at in range(1, len(self._words)) if at not in part.tokens)
        has_star = any(
            self._words[at] == "*" and self._words[at - 1] in ("SELECT", ".") for at in rest
        )
        names = self.names_outside(part)
        return has_star or part.label == _BRANCH or all(each.lower() in names for each in columns)

    def with_parts(self, new: Mapping[Part, str]) -> str:
        """The query with other text for some parts, and without the CTEs that those took."""
        kept = [each for each in self.ctes if not any(each in part.takes for part in new)]
        return self._with(kept, self._main, new)

    def _ctes(self) -> Iterator[Cte]:
        words, start = self._words, 1 + self._is_recursive
        for at, after in pairwise(self._outside):
            if at > start and words[at] == "(" and words[at - 1] in ("AS", "MATERIALIZED"):
                token = self._tokens[start]
                is_quoted = token.token_type == TokenType.IDENTIFIER
                name = self._dialect.stored_name(exp.Identifier(this=token.text, quoted=is_quoted))
                yield Cte(name, range(start, after), range(at + 1, after - 1))
                if words[after : after + 1] != [","]:
                    return
                start = after + 1

    def _in_main_query(self) -> Iterator[tuple[str, range]]:
        words, start = self._words, self._main.start
        places = [at for at in self._outside if at in self._main]
        cuts = list(filter(self._is_set_operator, places))
        for cut in cuts:
            yield _BRANCH, range(start, cut)
            start = next((at for at in places if at > cut and opens_a_query(words, at)), cut)
        if cuts and _FOR_ALL_BRANCHES.isdisjoint(words[at] for at in places if at > start):
            yield _BRANCH, range(start, self._main.stop)
            return
        # Where a derived table may read the tables before it, only the first stands alone.
        openers = ("FROM",) if self._dialect.lateral_is_implied else ("FROM", "JOIN")
        for at, after in pairwise(at for at in self._outside if at >= start):
            is_source = words[at - 1] in openers and words[at - 2] != "DISTINCT"
            # In `(SELECT ...) ORDER BY x`, the clause goes inside the brackets.
            is_whole = at == start and (cuts or after == self._main.stop)
            if words[at] == "(" and (is_whole or is_source) and opens_a_query(words, at):
                yield "a derived table", range(at + 1, after - 1)

    def _is_set_operator(self, at: int) -> bool:
        """Not so in `t.union`, or in Spark's `* EXCEPT (x)`."""
        before, word = self._words[at - 1], self._words[at]
        hides_columns = (before, word) == ("*", "EXCEPT") and self._words[at + 1 : at + 2] == ["("]
        is_list = hides_columns and not opens_a_query(self._words, at + 1)
        return word in _SET_OPERATORS and before not in (".", "AS") and not is_list

    def _read_only_by(self, tokens: range) -> tuple[Cte, ...]:
        """Such a CTE can move into the part, and still be run once."""
        may_repeat = self._is_recursive or ("NOT", "MATERIALIZED") in pairwise(self._words)
        if may_repeat or not tokens or self._words[tokens.start] == "WITH":
            return ()
        taken, inside = list[Cte](), self._names(tokens)
        for each in (each for each in reversed(self.ctes) if each.whole.stop <= tokens.start):
            later = self._names(range(each.whole.stop, len(self._tokens)))
            if 0 < inside[each.name.lower()] == later[each.name.lower()]:
                taken.insert(0, each)
                inside += self._names(each.body)
        return tuple(taken)

    def _names(self, tokens: range) -> Counter[str]:
        """How often each word, or string, stands where it may name a table."""
        qualifiers = {at - 1 for at in tokens if self._tokens[at].token_type == TokenType.DOT}
        places = (at for at in tokens if at not in qualifiers)
        return Counter(self._tokens[at].text.lower() for at in places)

    def _with(self, ctes: Sequence[Cte], rest: range, new: Mapping[Part, str]) -> str:
        opener = "WITH RECURSIVE" if self._is_recursive else "WITH"
        listed = ",\n".join(self._text(each.whole, new) for each in ctes)
        return f"{opener} {listed}\n{self._text(rest, new)}" if ctes else self._text(rest, new)

    def _text(self, tokens: range, new: Mapping[Part, str]) -> str:
        pieces, end = [], self._tokens[tokens.start].start
        for part in sorted(new, key=lambda each: each.tokens.start):
            if (first := part.tokens.start) in tokens:
                is_bracketed = first and self._words[first - 1] == "("
                text = f"\n{new[part]}\n" if is_bracketed else f"(\n{new[part]}\n)"
                pieces += [self._sql[end : self._tokens[first].start], text]
                end = self._tokens[part.tokens[-1]].end + 1
        return "".join([*pieces, self._sql[end : self._tokens[tokens[-1]].end + 1]])
