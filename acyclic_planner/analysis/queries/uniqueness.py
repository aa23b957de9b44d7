"""The keys of a block's relations, and the columns that they are joined on."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from sqlglot import exp

from acyclic_planner.query.context import Context
from acyclic_planner.query.grouping import read_grouping
from acyclic_planner.query.model import Block, Term
from acyclic_planner.query.predicates import equated_terms
from acyclic_planner.schema.links import Link
from acyclic_planner.schema.model import Table
from acyclic_planner.syntax import bare

Place = tuple[str, str]
"""A relation, and one of its columns in lower case."""


class Uniqueness:
    """Keys are those declared; a table without any has those that `links` refer to."""

    def __init__(
        self, block: Block, stored: Mapping[str, Table], links: Sequence[Link], context: Context
    ) -> None:
        self._block = block
        self._stored, self._context = stored, context
        names = {table.name for table in stored.values()}
        self._links = [link for link in links if {link.table, link.parent} & names]
        self.keys = {name: self._keys_of(name) for name in block.relations}
        self.equalities = list(_equalities(block))
        self._partners: dict[Place, list[Place]] = defaultdict(list)
        for terms in self.equalities:
            places = list(map(place_of, terms))
            for place in places:
                self._partners[place] += [other for other in places if other != place]

    def joined_on(self, name: str, others: Iterable[str]) -> set[str]:
        """The relation's columns that equal something of the others'."""
        wanted = set(others)
        return {
            column
            for (relation, column), partners in self._partners.items()
            if relation == name and any(other in wanted for other, _ in partners)
        }

    def is_key(self, name: str, columns: set[str]) -> bool:
        return any(key <= columns for key in self.keys[name])

    def reference(self, child: str, parent: str) -> Link | None:
        """The schema's link along which the block joins two relations, if on nothing else."""
        if child not in self._stored or parent not in self._stored:
            return None
        pairs = {
            (theirs, column)
            for (relation, column), partners in self._partners.items()
            for other, theirs in partners
            if (other, relation) == (child, parent)
        }
        tables = self._stored[child].name, self._stored[parent].name
        for link in self._links:
            lowered = map(str.lower, link.columns), map(str.lower, link.parent_columns)
            if (link.table, link.parent) == tables and set(zip(*lowered, strict=True)) == pairs:
                return link if link.to_one else None
        return None

    def _keys_of(self, name: str) -> list[frozenset[str]]:
        if table := self._stored.get(name):
            referred = (
                k.parent_columns for k in self._links if k.to_one and k.parent == table.name
            )
            keys = [key.columns for key in table.keys] or referred
            return [frozenset(map(str.lower, key)) for key in keys]
        source = self._block.relations[name].source
        cte = self._context.ctes.read_by(source) if isinstance(source, exp.Table) else None
        select = (cte or source).this
        while isinstance(select, exp.Subquery):
            select = select.this
        columns = [column.lower() for column in self._context.sources[name].columns]
        places = (
            _identifying_outputs(select, self._context) if isinstance(select, exp.Select) else None
        )
        return [] if places is None else [frozenset(columns[place] for place in places)]


def place_of(term: Term) -> Place:
    is_column = isinstance(term.value, exp.Column)
    return term.relation, term.value.name.lower() if is_column else term.label


def _equalities(block: Block) -> Iterator[Sequence[Term]]:
    for variable in block.variables:
        if variable.predicate is None:
            yield list(variable.members.values())
    yield from filter(None, map(equated_terms, block.predicates))


def _identifying_outputs(select: exp.Select, context: Context) -> Sequence[int] | None:
    """The outputs that make a key of a derived table: none if it has one row; None if unknown."""
    limit = select.args.get("limit")
    if limit and limit.expression == exp.Literal.number(1):
        return []
    outputs = [bare(output.unalias()) for output in select.expressions]
    grouping = read_grouping(select, context)
    if grouping and not grouping.has_sets and all(key in outputs for key in grouping.keys):
        return list(map(outputs.index, grouping.keys))
    return None
