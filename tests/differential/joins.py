"""Random FROM and WHERE clauses."""

from dataclasses import dataclass, field

from tests.differential.expressions import Value


@dataclass
class Relation:
    sql: str
    alias: str
    columns: list[Value]

    @property
    def names(self):
        return {each.sql.rpartition(".")[2]: each.kind for each in self.columns}


@dataclass
class Joined:
    """A FROM clause, the conditions for its WHERE, and the relations that it shows."""

    sql: str
    relations: list[Relation]
    where: list[str] = field(default_factory=list)

    @property
    def columns(self):
        return [column for relation in self.relations for column in relation.columns]

    @property
    def clauses(self):
        return f"FROM {self.sql}" + (f" WHERE {' AND '.join(self.where)}" if self.where else "")


class Joins:
    """`relation(depth)` and `subquery_test(columns, depth)` come from the query's generator."""

    def __init__(self, expressions, relation, subquery_test):
        self._make = expressions
        self._rng = expressions.rng
        self._relation = relation
        self._subquery_test = subquery_test

    def random(self, size, depth):
        make, first = self._make, self._relation(depth)
        joined = Joined(first.sql, [first])
        if make.theme == "ring" and depth == 0:
            return self._ring(joined, size + 1)
        if make.theme == "graph" and depth == 0:
            return self._graph(joined, self._rng.choice([4, 5, 6, 6]))
        style = self._rng.choice(["inner", "inner", "commas", "left", "mixed", "mixed"])
        if size > 1 and make.maybe(0.01, "lateral"):
            self._add_lateral(joined)
            style = "commas"
        for at in range(size - 1):
            if style == "commas":
                self._add_comma(joined, self._relation(depth))
            elif at == 0 and make.maybe(0.12):
                self._add_using(joined, self._relation(depth))
            else:
                self._add_join(joined, self._kind(style), depth)
        if style == "mixed" and make.maybe(0.1):
            self._add_comma(joined, self._relation(depth))
        if make.maybe(0.03, "lateral"):
            self._add_lateral(joined)
        self._add_conditions(joined, depth)
        return joined

    def _ring(self, joined, size):
        """One long cycle, which only triangulation splits, and perhaps a table that hangs on it."""
        make, ring = self._make, joined.relations
        ring += [self._relation(2) for _ in range(size - 1)]
        joined.sql = " CROSS JOIN ".join(each.sql for each in ring)
        for one, other in zip(ring, [*ring[1:], ring[0]], strict=True):
            leaving = [each for each in one.columns if each.kind == "int"][-1]
            joined.where.append(f"{leaving.sql} = {other.columns[0].sql}")
        if make.maybe(0.5):
            self._add_join(joined, self._rng.choice(["INNER", "LEFT"]), 1)
        self._add_conditions(joined, 1)
        return joined

    def _graph(self, joined, size):
        """A pattern in one table of edges, so that parts of the join are alike."""
        edges, make = joined.relations, self._make
        edges += [self._relation(2) for _ in range(size - 1)]
        joined.sql = " CROSS JOIN ".join(each.sql for each in edges)
        ends = [[each.sql for each in edge.columns if each.kind == "int"][:2] for edge in edges]
        for at in range(1, size):
            earlier = ends[at - 1] if make.maybe(0.6) else self._rng.choice(ends[:at])
            joined.where.append(f"{earlier[-1]} = {ends[at][0]}")
            if at > 1 and make.maybe(0.2):
                joined.where.append(f"{ends[at][-1]} = {ends[at - 2][0]}")
        return joined

    def _kind(self, style):
        make = self._make
        if style == "inner" or make.maybe(0.3):
            return "CROSS" if make.maybe(0.06) else "INNER"
        if style == "left":
            return "LEFT"
        if make.maybe(0.25, "semi_join"):
            return self._rng.choice(["SEMI", "ANTI"])
        return "FULL" if make.maybe(0.15, "full_join") else self._rng.choice(["LEFT", "RIGHT"])

    def _add_comma(self, joined, new):
        joined.sql += f", {new.sql}"
        joined.where += self._on(joined, new)
        joined.relations.append(new)

    def _add_using(self, joined, new):
        theirs = joined.relations[0].names
        shared = [name for name, kind in new.names.items() if theirs.get(name) == kind]
        side = self._rng.choice(["", "", "LEFT ", "RIGHT "])
        side = "FULL " if self._make.maybe(0.1, "full_join") else side
        if not shared:
            joined.sql += f" CROSS JOIN {new.sql}"
        elif len(theirs.keys() & new.names.keys()) == len(shared) <= 3 and self._make.maybe(0.5):
            joined.sql += f" NATURAL {side}JOIN {new.sql}"
        else:
            joined.sql += f" {side}JOIN {new.sql} USING ({self._rng.choice(shared)})"
        joined.relations.append(new)

    def _add_join(self, joined, kind, depth):
        new = self._relation(depth)
        source, added = new.sql, [new]
        if kind in ("INNER", "LEFT") and self._make.maybe(0.06):
            added.append(other := self._relation(depth))
            side, on = (
                self._rng.choice(["", "LEFT "]),
                self._make.equality(new.columns, other.columns),
            )
            source = f"({source} {side}JOIN {other.sql} ON {on})"
        joined.sql += f" {kind} JOIN {source}"
        if kind == "LEFT" and self._make.maybe(0.3 if self._make.theme == "correlated" else 0.1):
            own, theirs = (self._make.pick(each.columns, "int").sql for each in (new, joined))
            tests = self._make.pair_tests(joined.relations[0].columns, new.columns)
            joined.sql += f" ON {' AND '.join([f'{own} = {theirs}', *tests])}"
            tested = self._make.pick(new.columns, "int").sql if self._make.maybe(0.3) else own
            joined.where.append(f"{tested} IS NULL")
            return  # Nothing else reads it, so this is often an anti join.
        if kind != "CROSS":
            joined.sql += f" ON {' AND '.join(self._on(joined, new))}"
        if kind not in ("SEMI", "ANTI"):
            joined.relations += added

    def _add_lateral(self, joined):
        alias, x = f"lat{len(joined.relations)}", self._make.pick(joined.columns, "int").sql
        if self._make.maybe(0.5, "unnest"):
            joined.sql += f", unnest([{x}, 2]) AS {alias}(k)"
        else:
            joined.sql += f", LATERAL (SELECT {x} + 1 AS k) AS {alias}"
        joined.relations.append(Relation("", alias, [Value(f"{alias}.k", "int")]))

    def _on(self, joined, new):
        make = self._make
        partner = self._rng.choice(joined.relations).columns
        conditions = [(make.across if make.maybe(0.05) else make.equality)(partner, new.columns)]
        if make.maybe(0.7 if len(joined.relations) == 1 else 0.3) and (
            tests := make.pair_tests(partner, new.columns)
        ):
            return [*conditions[: make.maybe(0.5)], *tests]
        if make.theme == "unequal" and make.maybe(0.6):
            first, second = (make.pick(each, "int").sql for each in (partner, new.columns))
            spellings = [*["{} <> {}"] * 3, "NOT {} = {}", "{} IS DISTINCT FROM {}"]
            conditions.append(self._rng.choice(spellings).format(first, second))
        if make.maybe(0.02):
            key, one, other = conditions[0], make.filter(partner), make.filter(new.columns)
            conditions[0] = f"(({key} AND {one}) OR ({key} AND {other}))"
        if make.maybe(0.6 if make.theme == "cycle" else 0.1):  # A composite key, or a cycle.
            conditions.append(make.equality(joined.columns, new.columns))
        if make.maybe(0.12):
            conditions.append(
                make.across(partner if make.maybe(0.7) else joined.columns, new.columns)
            )
        if make.maybe(0.12):
            conditions.append(make.filter(new.columns if make.maybe(0.7) else partner))
        return conditions

    def _add_conditions(self, joined, depth):
        make = self._make
        if make.theme == "correlated" and depth == 0 and make.maybe(0.5):
            joined.where.append(self._subquery_test(self._rng.choice(joined.relations).columns, 2))
        for _ in range(self._rng.choice([0, 0, 0, 1, 1, 2])):
            one, other = (self._rng.choice(joined.relations).columns for _ in range(2))
            if depth < 2 and make.maybe(0.25):
                joined.where.append(self._subquery_test(joined.columns, depth + 1))
            elif make.maybe(0.3):
                joined.where.append(self._rng.choice([make.across, make.equality])(one, other))
            else:
                joined.where.append(make.filter(one))
        self._rng.shuffle(joined.where)
