"""Makes a key of an equality that also lets NULL meet NULL, where the engine can hash that.

ON a.k = b.k OR (a.k IS NULL AND b.k IS NULL)   →   ON a.k IS NOT DISTINCT FROM b.k
"""

from dataclasses import replace

from sqlglot import exp

from acyclic_planner.builders import equal
from acyclic_planner.query.context import Context
from acyclic_planner.query.model import Block, Predicate
from acyclic_planner.query.predicates import equated_terms, is_transitive, map_predicates
from acyclic_planner.query.properties.null_rejection import null_test
from acyclic_planner.syntax import bare, operands


def detect_null_safe_keys(block: Block, context: Context) -> Block | None:
    hidden = []

    def as_key(predicate: Predicate) -> Predicate:
        branches = [operands(each, exp.And) for each in operands(predicate.condition, exp.Or)]
        if predicate.late or sorted(map(len, branches)) != [1, 2]:
            return predicate
        [equality], tests = sorted(branches, key=len)
        if not isinstance(equality, exp.EQ):
            return predicate
        left, right = bare(equality.this), bare(equality.expression)
        key = replace(predicate, condition=equal(left, right, null_safe=True))
        if set(map(null_test, tests)) != {(left, True), (right, True)} or not equated_terms(key):
            return predicate
        if not is_transitive(left, right, context):
            return predicate
        hidden.append(predicate)
        return key

    new = map_predicates(block, as_key) if context.dialect.hashes_null_safe_equality else None
    return new and replace(new, hidden_keys=tuple(hidden))
