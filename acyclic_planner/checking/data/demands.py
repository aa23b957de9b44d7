"""What rows a query needs before it returns anything.

The whole query becomes one formula over table rows: views, CTEs and subqueries are unfolded, and
their columns traced to the tables. An aggregate is read as if its group held `size` equal rows, so
`HAVING sum(x) > 9` asks for `x * size > 9`. This guides test data and decides no result, so what it
cannot follow it leaves out.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from sqlglot import exp

from acyclic_planner.checking import calls
from acyclic_planner.checking.data.formulas import (
    AllOf,
    AnyOf,
    Check,
    Demand,
    Exists,
    Formula,
    Group,
    Maybe,
    Not,
    Same,
    Slot,
)
from acyclic_planner.checking.data.terms import (
    Outputs,
    Scope,
    check_of,
    renamed,
    slot_of,
    slots_in,
    term_of,
)
from acyclic_planner.schema.model import Schema, Table
from acyclic_planner.syntax import without_clauses

_MAX_DEPTH = 24
_MAX_RELATIONS = 2000
_MAX_BRANCHES = 4
_MAX_NODES_IN_A_TERM = 400
_COUNTS = ("count", "count_if", "approx_distinct", "row_number", "rank", "dense_rank")
_CONDITIONS = (exp.Predicate, exp.Connector, exp.Not)


def read_demand(query: exp.Expr, schema: Schema, views: Mapping[str, exp.Expr]) -> Demand:
    """`views` holds the query of each view by its `Table.name`."""
    reader = _Reader(schema, views)
    formula, _ = reader.query(query, Scope())
    return Demand(tuple(reader.relations), formula, tuple(reader.hints))


def tables_named(reference: exp.Table, schema: Schema) -> list[Table]:
    """The tables and views that a name may mean, whatever its case."""
    parts = [part.name.lower() for part in reference.parts]
    return [
        table
        for table in schema.tables + schema.views
        if table.path[-1].lower() == parts[-1]
        if all(a == b.lower() for a, b in zip(parts[::-1], table.path[::-1], strict=False))
    ]


@dataclass
class _Block:
    """One SELECT as it is being read. `needs` gathers what its subqueries and windows ask for."""

    scope: Scope
    size: Slot
    first_relation: int
    first_group: int
    varied: list[Slot] = field(default_factory=list)
    needs: list[Formula] = field(default_factory=list)


class _Reader:
    def __init__(self, schema: Schema, views: Mapping[str, exp.Expr]) -> None:
        self._schema = schema
        self._views = views
        self._sizes = 0
        self._groups: list[Group] = []
        self.relations: list[Table] = []
        self.hints: list[Check] = []

    def query(self, query: exp.Expr, outer: Scope) -> tuple[Formula, Outputs]:
        if outer.depth > _MAX_DEPTH or len(self.relations) > _MAX_RELATIONS:
            return AllOf(), []
        scope = outer.inner()
        for cte in query.ctes if isinstance(query, exp.Query) else []:
            scope.ctes[cte.alias.lower()] = cte, scope.inner()
        if isinstance(query, exp.Select):
            block = _Block(scope, self._new_size(), len(self.relations), len(self._groups))
            return self._select(query, block)
        if isinstance(query, exp.SetOperation):
            return self._set_operation(query, scope)
        if isinstance(query, exp.Subquery):
            return self.query(query.this, scope)
        return AllOf(), []

    def _new_size(self) -> Slot:
        self._sizes += 1
        return Slot(-self._sizes, "size")

    def _set_operation(self, query: exp.SetOperation, scope: Scope) -> tuple[Formula, Outputs]:
        (left, first), (right, second) = (self.query(q, scope) for q in (query.left, query.right))
        merged = [(name, a + b) for (name, a), (_, b) in zip(first, second, strict=False)]
        pairs = zip(first, second, strict=False)
        same_row = AllOf(tuple(_equal(a, b) for (_, a), (_, b) in pairs))
        if isinstance(query, exp.Union):
            return AllOf((Maybe(left, 0.8), Maybe(right, 0.8), Maybe(same_row, 0.3))), merged
        match = AllOf((right, same_row))
        return AllOf((left, match if isinstance(query, exp.Intersect) else Not(match))), merged

    def _select(self, select: exp.Select, block: _Block) -> tuple[Formula, Outputs]:
        parts: list[Formula] = []
        if source := select.args.get("from_"):
            parts.append(self._source(source.this, block))
        parts.extend(self._join(join, block) for join in select.args.get("joins") or [])
        own = range(block.first_relation, len(self.relations))
        block.varied += [key for group in self._groups[block.first_group :] for key in group.keys]
        parts.extend(self._outputs(select, block))
        for clause in filter(None, map(select.args.get, ("where", "having", "qualify"))):
            parts.append(self._condition(clause.this, block))
        grouping = select.args.get("group")
        keys = tuple(self._slots(grouping.expressions if grouping else [], block))
        for item in filter(None, [*select.expressions, *map(select.args.get, ("having", "order"))]):
            parts.extend(self._choices(item, block))
        self._groups.append(Group(block.size, own, keys, tuple(block.varied)))
        parts += [*block.needs, self._groups[-1], *self._cut(select, own, keys)]
        if keys:
            parts.append(Maybe(check_of(term_of(block.size) > 1), 0.3))
        return AllOf(tuple(parts)), block.scope.own

    def _outputs(self, select: exp.Select, block: _Block) -> Iterator[Formula]:
        scope = block.scope
        for item in select.expressions:
            if isinstance(item, exp.Star) or (isinstance(item, exp.Column) and item.is_star):
                for alias, columns in scope.sources:
                    if item.text("table").lower() in ("", alias):
                        scope.own.extend(columns)
                continue
            subqueries: list[Formula] = []
            terms = self._terms(item.unalias(), block, subqueries)
            scope.own.append((item.alias_or_name.lower(), terms))
            self.hints += [check_of(term) for term in terms if term.find(exp.Literal, exp.Cast)]
            yield from (Maybe(each, 0.7) for each in subqueries)

    def _choices(self, item: exp.Expr, block: _Block) -> Iterator[Formula]:
        """The conditions by which a value is chosen or counted, as in CASE and FILTER."""
        start = item.this if isinstance(item, exp.Having) else None
        stops = (exp.Query, *_CONDITIONS)
        for node in item.walk(prune=lambda node: isinstance(node, stops) and node is not start):
            condition = node if isinstance(node, _CONDITIONS) and node is not start else None
            if isinstance(node, exp.If) and isinstance(node.parent, exp.Case) and node.parent.this:
                condition = exp.EQ(this=node.parent.this.copy(), expression=node.this.copy())
            if condition is not None:
                yield Maybe(self._condition(condition, block), 0.3)

    def _cut(self, select: exp.Select, own: range, keys: tuple[Slot, ...]) -> Iterator[Formula]:
        """More rows than a LIMIT and its OFFSET take."""
        clauses = filter(None, map(select.args.get, ("limit", "offset")))
        counts = [int(n.name) for clause in clauses for n in clause.iter_expressions() if n.is_int]
        if counts:
            size = self._new_size()
            more = AllOf((check_of(term_of(size) > sum(counts)), Group(size, own, (), keys)))
            yield Maybe(more, 0.15 if sum(counts) <= 20 else 0.01)

    def _source(self, source: exp.Expr, block: _Block) -> Formula:
        formula: Formula = AllOf()
        outputs: Outputs = []
        if isinstance(source, exp.Subquery) and not isinstance(source.unnest(), exp.Query):
            formula = self._source(source.unnest(), block)  # joins in parentheses
        elif isinstance(source, exp.Subquery | exp.Lateral):
            formula, outputs = self.query(source.this, block.scope)
        elif isinstance(source, exp.Table):
            formula, outputs = self._table(source, block.scope)
        block.scope.sources.append((source.alias_or_name.lower(), renamed(outputs, source)))
        joins = [self._join(join, block) for join in source.args.get("joins") or []]
        return AllOf((formula, *joins))

    def _table(self, reference: exp.Table, scope: Scope) -> tuple[Formula, Outputs]:
        if not reference.db and reference.name.lower() in scope.ctes:
            cte, visible = scope.ctes[reference.name.lower()]
            formula, outputs = self.query(cte.this, Scope(ctes=visible.ctes, depth=scope.depth))
            return formula, renamed(outputs, cte)
        tables = tables_named(reference, self._schema) if reference.name else []
        if not tables:
            return AllOf(), []
        names = [column.name for column in tables[0].columns]
        if view := self._views.get(tables[0].name):
            formula, outputs = self.query(view, Scope(depth=scope.depth))
            return formula, [(n.lower(), t) for n, (_, t) in zip(names, outputs, strict=False)]
        number = len(self.relations)
        self.relations.append(tables[0])
        return Exists(number), [(name.lower(), (term_of(Slot(number, name)),)) for name in names]

    def _join(self, join: exp.Join, block: _Block) -> Formula:
        sources = block.scope.sources
        earlier = len(sources)
        parts = [self._source(join.this, block)]
        left, right = (
            {name: terms for _, outputs in reversed(side) for name, terms in outputs}
            for side in (sources[:earlier], sources[earlier:])
        )
        shared = [name.name.lower() for name in join.args.get("using") or []]
        for name in right if join.method == "NATURAL" else shared:
            if name in left and name in right:
                parts.append(_equal(left[name], right[name]))
        if condition := join.args.get("on"):
            parts.append(self._condition(condition, block))
        joined = AllOf(tuple(parts))
        return Not(joined) if join.kind == "ANTI" else Maybe(joined) if join.side else joined

    def _condition(self, condition: exp.Expr, block: _Block, depth: int = 0) -> Formula:
        while isinstance(condition, exp.Paren):
            condition = condition.this
        if depth > _MAX_DEPTH:
            return AllOf()
        if isinstance(condition, exp.And | exp.Or):
            parts = tuple(self._condition(part, block, depth + 1) for part in condition.flatten())
            return AllOf(parts) if isinstance(condition, exp.And) else AnyOf(parts)
        if isinstance(condition, exp.Not) and condition.find(exp.Connector, exp.Query):
            return Not(self._condition(condition.this, block, depth + 1))
        if isinstance(condition, exp.Exists):
            return self.query(condition.this, block.scope)[0]
        if isinstance(condition, exp.In) and (subquery := condition.args.get("query")):
            return self._equality(condition.this, subquery, block)
        if isinstance(condition, exp.EQ | exp.NullSafeEQ):
            return self._equality(condition.left, condition.right, block)
        needs: list[Formula] = []
        if isinstance(condition, exp.NEQ | exp.NullSafeNEQ):
            sides = [self._terms(s, block, needs) for s in (condition.left, condition.right)]
            return AllOf((*needs, Not(_equal(*sides))))
        terms = self._terms(condition, block, needs)
        return AllOf((*needs, *(check for check in map(check_of, terms) if check.slots)))

    def _equality(self, left: exp.Expr, right: exp.Expr, block: _Block) -> Formula:
        parts: list[Formula] = []
        if isinstance(right, exp.Any) and not right.find(exp.Query):  # `x = ANY (ARRAY[…])`
            terms = self._terms(exp.EQ(this=left.copy(), expression=right.copy()), block, parts)
            return AllOf(tuple(map(check_of, terms)))
        sides = []
        for side in (left, right.this if isinstance(right, exp.Any) else right):
            if isinstance(side, exp.Query):
                formula, outputs = self.query(side, block.scope)
                parts.append(formula)
                sides.append([terms for _, terms in outputs])
            else:
                items = side.expressions if isinstance(side, exp.Tuple) else [side]
                sides.append([self._terms(item, block, parts) for item in items])
        return AllOf((*parts, *(_equal(a, b) for a, b in zip(*sides, strict=False))))

    def _slots(self, keys: list[exp.Expr], block: _Block) -> Iterator[Slot]:
        """The slots behind grouping keys, which may be given by number."""
        own = block.scope.own
        for key in keys:
            by_number = key.is_int and 0 < int(key.name) <= len(own)
            terms = own[int(key.name) - 1][1] if by_number else self._terms(key, block, [])
            yield from (slot for slot in slots_in(*terms) if slot.relation >= 0)

    def _terms(self, value: exp.Expr, block: _Block, needs: list[Formula]) -> tuple[exp.Expr, ...]:
        """Adds to `needs` what the value's subqueries ask for."""
        root = exp.Paren(this=value.copy())
        kinds = (exp.Column, exp.Query, exp.Any, exp.All, exp.AggFunc, exp.Window, exp.Filter)

        def is_traced(node: exp.Expr) -> bool:
            is_list = isinstance(node, exp.Any | exp.All) and not node.find(exp.Query)
            return isinstance(node, kinds) and not is_list

        parts = list(filter(is_traced, root.walk(prune=is_traced)))
        traced = [self._traced(part, block, needs) for part in parts]
        nodes = sum(1 for choices in traced for term in choices for _ in term.walk())
        if not all(traced) or nodes > _MAX_NODES_IN_A_TERM:  # Unfolding can double at each level.
            return ()
        terms = []
        for branch in range(min(max(map(len, traced), default=1), _MAX_BRANCHES)):
            for number, choices in enumerate(traced):
                term = choices[branch % len(choices)].copy()
                parts[number] = parts[number].replace(term if slot_of(term) else exp.paren(term))
            terms.append(root.this.copy())
        return tuple(terms)

    def _traced(self, node: exp.Expr, block: _Block, needs: list[Formula]) -> tuple[exp.Expr, ...]:
        if isinstance(node, exp.Column):
            return block.scope.resolve(node)
        if isinstance(node, exp.Query | exp.Any | exp.All):
            query = node if isinstance(node, exp.Query) else node.this
            formula, outputs = self.query(query, block.scope)
            needs.append(formula)
            return outputs[0][1] if outputs and not isinstance(node.parent, exp.In) else ()
        size = block.size
        if isinstance(node, exp.Window):
            size = self._new_size()
            keys = tuple(self._slots(node.args.get("partition_by") or [], block))
            own = range(block.first_relation, len(self.relations))
            sorted_by = [each.this for each in node.find_all(exp.Ordered)]
            frame = node.args.get("spec") or exp.Null()
            reach = max((int(n.name) for n in frame.find_all(exp.Literal) if n.is_int), default=0)
            block.needs.append(Group(size, own, keys, tuple(self._slots(sorted_by, block))))
            block.needs.append(Maybe(check_of(term_of(size) > min(reach, 100) + 1), 0.4))
        call = without_clauses(node)
        first = next(iter(calls.arguments(call)), None)
        if isinstance(first, exp.Distinct):
            block.varied += self._slots(first.expressions, block)
            first = first.expressions[0]
        if calls.name(call) in _COUNTS:
            return (term_of(size),)
        terms = () if first is None else self._terms(first, block, needs)
        if calls.name(call) in ("lag", "lead"):
            # Another row's value. No witness has that size, so only the constants around it count.
            return tuple(exp.Tuple(expressions=[term, term_of(self._new_size())]) for term in terms)
        if calls.name(call) == "sum":
            return tuple(exp.paren(term) * term_of(size) for term in terms)
        return terms


def _equal(left: tuple[exp.Expr, ...], right: tuple[exp.Expr, ...]) -> Formula:
    slots = [slot_of(term) for term in left + right]
    if left and right and all(slot and slot.relation >= 0 for slot in slots):
        return Same(tuple(filter(None, slots)))
    checks = [check_of(a.eq(b)) for a in left for b in right]
    return AllOf(tuple(check for check in checks if check.slots))
