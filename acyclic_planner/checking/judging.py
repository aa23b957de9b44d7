"""Whether a result is one that the original query may give.

"Equal" needs a pairing of rows. "Different" needs the absence of every excuse: ties, rounding, and
choices that SQL leaves open. What has neither is "unverified".
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqlglot import exp

from acyclic_planner.checking import calls
from acyclic_planner.checking.matching import ColumnRule, Matcher, Unpaired, with_place
from acyclic_planner.checking.open_results import OpenResult, find_open_result
from acyclic_planner.checking.ordering import Ordering
from acyclic_planner.checking.reference import Reference
from acyclic_planner.checking.results import DifferingRow, Status
from acyclic_planner.checking.samples import sample_rows
from acyclic_planner.engines.protocol import Stored
from acyclic_planner.errors import UnsupportedError
from acyclic_planner.schema.model import Column

_EPSILON = 2.0**-52
_LEAST_ROUNDING = 1e-13
_ROUNDING_OF_UNCOUNTED_ROWS = 1e-9
_ROWS_PAST_THE_LIMIT = 10_000


@dataclass(frozen=True)
class Verdict:
    status: Status
    detail: str = ""
    samples: tuple[DifferingRow, ...] = ()


def compare_columns(expected: Sequence[Column], actual: Sequence[Column]) -> Verdict | None:
    """How the names or types differ, if they do."""
    if len(expected) != len(actual):
        return Verdict(
            "different", f"{len(actual)} columns, where the original has {len(expected)}"
        )
    for number, (want, got) in enumerate(zip(expected, actual, strict=True), 1):
        if want.name != got.name:
            return Verdict("different", f"column {number} is named {got.name}, not {want.name}")
        if want.type != got.type:
            return Verdict("different", f"column {want.name} is {got.type}, not {want.type}")
    return None


class Judge:
    """Judges results against one original. A method raises if a query that it needs fails."""

    def __init__(self, reference: Reference) -> None:
        self._reference = reference
        self._workspace = reference.workspace
        # Adding n numbers in another order moves their sum by at most n rounding errors.
        terms = reference.result().largest_intermediate
        rounding = _ROUNDING_OF_UNCOUNTED_ROWS if terms is None else 2 * terms * _EPSILON
        rounding = max(rounding, _LEAST_ROUNDING)
        tree, columns = reference.tree, reference.columns
        self._open_result = (
            find_open_result(tree, columns, rounding, reference.describe) if tree else None
        )
        rules = self._open_result.rules if self._open_result else (ColumnRule(),) * len(columns)
        self._with_pool = Matcher(self._workspace, reference.timeout, rules, rounding)
        plain = tuple(replace(rule, choices=None, slack=None) for rule in rules)
        self._plain = replace(self._with_pool, rules=plain)

    def verdict(self, result: Stored) -> Verdict:
        if self._is_the_same(result):
            return Verdict("equal")
        difference = self._difference(result)
        if self._open_result is None:
            return self._verdict_without_a_tree(result, difference)
        allowed = self._is_allowed(result, self._open_result, self._with_pool)
        if allowed or self._keeps_first_rows(result, self._open_result):
            return Verdict("equal", "it differs only where SQL leaves the result open")
        if doubt := self._doubt(result, self._open_result):
            return replace(difference, status="unverified", detail=f"{difference.detail}; {doubt}")
        return difference

    def _is_the_same(self, result: Stored) -> bool:
        original = self._reference.result()
        ordered = self._open_result.ordered if self._open_result else self._mentions(r"order\s+by")
        return result.rows == original.rows and not self._unpaired(result, in_order=ordered)

    def _unpaired(self, result: Stored, *, in_order: bool) -> Unpaired:
        original = self._reference.result()
        places = (with_place(original, "pos"), with_place(result, "pos")) if in_order else None
        return self._plain.unpaired(original, result, places=places)

    def _is_allowed(self, result: Stored, open_result: OpenResult, matcher: Matcher) -> bool:
        original = self._reference.result()
        if result.rows != original.rows:
            return False
        if not open_result.limited and matcher.rules == self._plain.rules:
            if matcher.unpaired(original, result):
                return False
            if not open_result.ordered:
                return True
        if open_result.keys is None:
            raise UnsupportedError("the rows differ in order, and the sort keys cannot be traced")
        ordering = self._ordering(result, open_result, matcher)
        if ordering.admits(result):
            return True
        fixed_rows = open_result.ordered and open_result.open_columns == frozenset()
        if fixed_rows and not ordering.admits(original, near_ties=True):
            raise UnsupportedError("the original's rows change when its sort keys are selected")
        if ordering.rounded_key is None or not ordering.admits(result, near_ties=True):
            return False
        return self._rounding_explains_order(result, open_result, ordering)

    def _keeps_first_rows(self, result: Stored, open_result: OpenResult) -> bool:
        """For DISTINCT ON: the right groups in the right order, each with a row that may lead."""
        if open_result.first_rows is None:
            return False
        first_rows = self._reference.result(self._reference.write(open_result.first_rows))
        if self._plain.unpaired(first_rows, result).actual:
            return False
        return self._is_allowed(result, open_result, self._ignoring_open_columns(open_result))

    def _ignoring_open_columns(self, open_result: OpenResult) -> Matcher:
        ignored = open_result.open_columns or ()
        rules = (
            ColumnRule(ignored=True) if n in ignored else r for n, r in enumerate(open_result.rules)
        )
        return replace(self._with_pool, rules=tuple(rules))

    def _rounding_explains_order(
        self, result: Stored, open_result: OpenResult, ordering: Ordering
    ) -> bool:
        keys_are_selected = all(key.column < len(open_result.rules) for key in ordering.keys)
        if keys_are_selected and not ordering.is_sorted(result):
            return False
        if keys_are_selected and (not open_result.limited or ordering.shows_rounding(result)):
            return True
        if ordering.shows_rounding(ordering.pool):
            return True
        raise UnsupportedError("rounding may have broken a tie between sums")

    def _ordering(self, result: Stored, open_result: OpenResult, matcher: Matcher) -> Ordering:
        """Run as little of the unlimited query as will settle the matter."""
        offset, keys = self._offset(open_result), open_result.keys or ()

        def on(pool: Stored) -> Ordering:
            if len(pool.types) != open_result.pool_width:
                raise UnsupportedError("the original's columns cannot be traced")
            return Ordering(matcher, pool, keys, offset if keys else 0)

        write = self._reference.write
        if open_result.limited:
            enough = offset + result.rows + _ROWS_PAST_THE_LIMIT
            start = on(self._reference.result(write(open_result.pool.limit(enough))))
            if start.pool.rows < enough or start.reaches_past(result.rows) or start.admits(result):
                return start
            if not keys:
                return on(self._reference.run(self._rows_like(result, open_result, matcher)))
        return on(self._reference.result(write(open_result.pool)))

    def _rows_like(self, result: Stored, open_result: OpenResult, matcher: Matcher) -> str:
        """The pool's rows whose values occur in a result, which spares most of a large join."""
        names = ", ".join(f"c{number}" for number in range(open_result.pool_width))
        conditions = [
            f"EXISTS (SELECT 1 FROM {result.relation} AS r"
            f" WHERE r.c{n} IS NOT DISTINCT FROM p.c{n})"
            for n, rule in enumerate(matcher.rules)
            if replace(rule, unknown_rounding=False) == ColumnRule()
            and not self._workspace.comparable("c", result.types[n]).numbers
        ]
        pool = self._reference.write(open_result.pool)
        return f"SELECT * FROM ({pool}) AS p({names}) WHERE {' AND '.join(conditions) or 'TRUE'}"

    def _offset(self, open_result: OpenResult) -> int:
        if open_result.offset is None:
            return 0
        query = exp.select(open_result.offset.copy())
        if ctes := open_result.pool.args.get("with_"):
            query.set("with_", ctes.copy())
        reference = self._reference
        [(offset,)] = self._workspace.fetch(reference.write(query), reference.params, None)
        return int(offset or 0)

    def _doubt(self, result: Stored, open_result: OpenResult) -> str | None:
        """Why a result that differs may be right all the same."""
        tree = self._reference.tree
        assert tree is not None
        if calls.goes_by_chance(tree) or not self._is_repeatable():
            return "but the original itself can differ from run to run"
        if any(rule.unknown_rounding for rule in open_result.rules) and self._is_allowed(
            result, open_result, replace(self._with_pool, is_lenient=True)
        ):
            return "but only by amounts that rounding may explain"
        settled = open_result.open_columns == frozenset() or open_result.first_rows is not None
        if settled or self._nothing_ties(tree, open_result):
            return None
        if open_result.open_columns is not None and not self._is_allowed(
            result, replace(open_result, keys=()), self._ignoring_open_columns(open_result)
        ):
            return None
        return "but the original's result depends on how ties are broken, which SQL leaves open"

    def _is_repeatable(self) -> bool:
        """Catches what the tree does not show, such as random() inside a view."""
        again = self._reference.result(self._reference.sql + "\n")
        if self._is_the_same(again):
            return True
        open_result = self._open_result
        if (
            open_result is None
            or open_result.keys is None
            or again.rows != self._reference.result().rows
        ):
            return False
        return self._ordering(again, open_result, self._with_pool).admits(again, near_ties=True)

    def _nothing_ties(self, tree: exp.Query, open_result: OpenResult) -> bool:
        for descending in (False, True):
            settled = self._reference.write(calls.with_ties_broken(tree, descending=descending))
            result = self._reference.result(settled)
            if not (
                self._is_the_same(result) or self._is_allowed(result, open_result, self._with_pool)
            ):
                return False
        return True

    def _verdict_without_a_tree(self, result: Stored, difference: Verdict) -> Verdict:
        only_order = not self._unpaired(result, in_order=False)
        if only_order or self._mentions(calls.MAY_LEAVE_CHOICES) or not self._is_repeatable():
            doubt = "but the query cannot be read closely enough to allow for ties"
            return replace(difference, status="unverified", detail=f"{difference.detail}; {doubt}")
        return difference

    def _mentions(self, pattern: str) -> bool:
        return bool(re.search(rf"\b({pattern})\b", self._reference.sql, re.IGNORECASE))

    def _difference(self, result: Stored) -> Verdict:
        original = self._reference.result()
        unpaired, in_order = self._unpaired(result, in_order=False), False
        if result.rows != original.rows:
            noun = "row" if result.rows == 1 else "rows"
            detail = f"{result.rows:,} {noun}, where the original has {original.rows:,}"
        elif unpaired:
            detail = "the rows differ"
        else:
            detail = "the rows are the same, but not in the order asked for"
            unpaired, in_order = self._unpaired(result, in_order=True), True
        sides = (original, unpaired.expected), (result, unpaired.actual)
        samples = sample_rows(self._reference, *sides, numbered=in_order)
        if samples and all(row.copies for row in samples) and result.rows == original.rows:
            detail = "the rows are the same, but not how often each occurs"
        return Verdict("different", detail, samples)
