"""What analysis returns: plain, frozen data."""

from dataclasses import dataclass, field

from acyclic_planner.analysis.join_graphs import JoinPair, join_pairs
from acyclic_planner.display import Pictured
from acyclic_planner.errors import InputError, did_you_mean
from acyclic_planner.hypergraph import Hypergraph, JoinTree
from acyclic_planner.schema.links import Link
from acyclic_planner.schema.model import ForeignKey, Table

CLASSES = ("berge", "gamma", "beta", "alpha", "cyclic")
"""From the strictest to the weakest."""

KINDS = {
    "fan_trap": "warning",
    "chasm_trap": "warning",
    "distinct_sum": "warning",
    "padded_count": "warning",
    "wrong_key": "warning",
    "cancelled_outer_join": "warning",
    "cross_product": "warning",
    "cyclic_core": "warning",
    "double_path": "warning",
    "unused_table": "warning",
    "unread_block": "note",
    "bags": "note",
    "undeclared_links": "note",
    "unmatched_keys": "note",
    "disconnected": "note",
    "roles": "note",
    "shared_keys": "note",
    "covered": "note",
    "join_path": "note",
    "product": "note",
    "skipped": "note",
}
"""Every kind of finding with its severity, the most important first."""


@dataclass(frozen=True)
class Finding:
    """One thing to look at. `kind` is a key of KINDS.

    `headline` is one short sentence, and `detail` a few more. Their lists are cut short; `tables`
    and `links` are whole, and so is `items`, a line for each case, for a verbose report.
    `fix` holds links such that a query which joins on none of them has no cycle in the core.
    A finding that is
    `verbose_only` is left out of a one-screen report. In a query, `tables` are aliases in the
    block whose number is `block`.
    """

    kind: str
    headline: str
    detail: str = ""
    tables: tuple[str, ...] = ()
    links: tuple[Link, ...] = ()
    keys: tuple[str, ...] = ()
    fix: tuple[Link, ...] = ()
    items: tuple[str, ...] = ()
    block: int | None = None
    verbose_only: bool = False

    @property
    def severity(self) -> str:
        """Either "warning" or "note"."""
        return KINDS[self.kind]

    def __repr__(self) -> str:
        return f"<Finding {self.kind}: {self.headline}>"


@dataclass(frozen=True)
class Bag:
    """Join keys that are handled together in a cyclic join, and few tables that hold them all."""

    keys: tuple[str, ...]
    tables: tuple[str, ...]


@dataclass(frozen=True)
class BlockAnalysis:
    """One SELECT of a query. `tables` are named by their aliases, as the hypergraph's edges are.

    `width` is the most tables that a bag needs: 1 when the block is acyclic, and has no `bags`.
    """

    number: int
    label: str
    acyclicity: str
    join_trees: int = field(repr=False)
    tables: tuple[Table, ...] = field(repr=False)
    links: tuple[Link, ...] = field(repr=False)
    hypergraph: Hypergraph = field(repr=False)
    join_tree: JoinTree | None = field(repr=False)
    bags: tuple[Bag, ...] = field(repr=False)
    width: int | None


@dataclass(frozen=True)
class SchemaMap:
    """`main_tables` are linked to most others. Each of `linking_tables` pairs rows of other tables.

    `tenant_key` is a column that says whose row it is, in most tables. `parts` are groups of
    tables with few links between them, each with its best linked table first.
    """

    main_tables: tuple[str, ...]
    linking_tables: tuple[str, ...]
    tenant_key: str | None
    parts: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Analysis(Pictured):
    """A report on a schema, a query or a hypergraph, as `subject` says.

    `verdict` is the headline, and `meaning` says what the class means for these tables.
    `join_trees` is exact, and may have more digits than `str` prints: `str(Decimal(n))` has no
    limit, and `verdict` holds a rounded form. `tables` has one entry for each of the hypergraph's
    edges; a bare hypergraph's vertices stand as columns. `foreign_keys` are those declared, and
    `links` those used: `link_mode` ("keys", "inferred", "names", "query" or "hypergraph") and
    `link_reason` say how they were chosen. `findings` has the most important first.

    `width` is None when it was too costly to find. Only a schema has a `map`.

    For a query, `acyclicity` is the weakest of its `blocks`; the tables, links, hypergraph, trees
    and bags are those of the largest block of that class, whose number is `block`.
    """

    subject: str
    verdict: str
    meaning: str
    acyclicity: str
    join_trees: int
    tables: tuple[Table, ...]
    foreign_keys: tuple[ForeignKey, ...]
    links: tuple[Link, ...]
    link_mode: str
    link_reason: str
    hypergraph: Hypergraph
    join_tree: JoinTree | None
    findings: tuple[Finding, ...]
    bags: tuple[Bag, ...] = ()
    width: int | None = None
    blocks: tuple[BlockAnalysis, ...] = ()
    block: int | None = None
    warnings: tuple[str, ...] = ()
    map: SchemaMap | None = None

    @property
    def is_acyclic(self) -> bool:
        return self.acyclicity != "cyclic"

    @property
    def join_pairs(self) -> tuple[JoinPair, ...] | None:
        """The union join graph. None if there is no join tree, or too many pairs to list."""
        return join_pairs(self.hypergraph)

    def meets(self, required: str) -> bool:
        """Whether the class is `required` ("alpha", "beta", "gamma" or "berge") or stricter."""
        if required not in CLASSES[:-1]:
            hint = did_you_mean(str(required), CLASSES[:-1])
            raise InputError(f"require alpha, beta, gamma or berge, not {required!r}{hint}")
        return CLASSES.index(self.acyclicity) <= CLASSES.index(required)

    def __repr__(self) -> str:
        return f"<Analysis of a {self.subject}: {self.verdict}; findings: {len(self.findings)}>"


@dataclass(frozen=True)
class Reading:
    """One way to connect some columns. Its `via` picks it, and is empty for the default reading.

    `description` draws it on one line, with arrows from child to parent. `shared_parents` are the
    tables at which it pairs rows that only have a parent in common.
    """

    tables: tuple[str, ...]
    joins: tuple[Link, ...]
    description: str
    via: tuple[str, ...] = ()
    shared_parents: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Reading: {self.description}>"


@dataclass(frozen=True)
class Connection(Pictured):
    """SQL that returns `columns` together, and the other readings of the request, best first.

    `tables` are in the order of their joins. Each of `unions` holds tables that are read as one,
    by a union of projections; `joins` names such a group by its first table. `more_readings` says
    that `alternatives` was cut short. `notes` are short sentences for the user. It pairs
    rows that only have a row of one of its `shared_parents` in common.
    """

    sql: str
    dialect: str
    columns: tuple[str, ...]
    tables: tuple[str, ...]
    joins: tuple[Link, ...]
    description: str
    link_mode: str
    link_reason: str
    alternatives: tuple[Reading, ...] = ()
    more_readings: bool = False
    unions: tuple[tuple[str, ...], ...] = ()
    notes: tuple[str, ...] = ()
    shared_parents: tuple[str, ...] = ()

    def __repr__(self) -> str:
        others = f"{len(self.alternatives)}{'+' * self.more_readings}"
        return f"<Connection: {self.description}; other readings: {others}>"
