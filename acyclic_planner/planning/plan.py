"""What planning returns: plain, frozen data."""

from dataclasses import dataclass

from acyclic_planner.display import Pictured
from acyclic_planner.hypergraph import Hypergraph
from acyclic_planner.planning.explain import explain
from acyclic_planner.reasons import Code


@dataclass(frozen=True)
class Estimate:
    """Predicted work. `milliseconds` compares plans; it is not a promise about any machine."""

    milliseconds: float
    largest_intermediate: float


@dataclass(frozen=True)
class PlanNode:
    """A table, or a bag of tables, in a rooted join tree.

    `action` says how its rows reach the parent: "root", or a key of `explain.ACTIONS`.
    `key` names the columns that it is joined to its parent on. `rows` (after its
    filters) and `rows_passed` (to the parent) are estimates. `table` is what an alias stands for.
    """

    name: str
    action: str
    key: tuple[str, ...] = ()
    optional: bool = False
    rows: float | None = None
    rows_passed: float | None = None
    children: tuple["PlanNode", ...] = ()
    table: str | None = None


@dataclass(frozen=True)
class RankedTree(Pictured):
    """A join tree with its cheapest plan. `edges` pair tables, or bags of tables such as "a+b"."""

    number: int
    edges: tuple[tuple[str, str], ...]
    strategy: str
    root: str
    estimate: Estimate


@dataclass(frozen=True)
class ReductionProbe:
    """Two queries that count a table's rows before the plan reduces it, and after."""

    table: str
    before_sql: str
    after_sql: str


@dataclass(frozen=True)
class BlockPlan:
    """The decision for one SELECT that joins tables. Blocks and trees are numbered from 0.

    `strategy` is one of `--strategy`, or "original". `keys` are the primary keys that the plan
    rests on. Where the original is kept, `code` is a stable name for the `reason`.
    """

    number: int
    label: str
    strategy: str
    reason: str
    hypergraph: Hypergraph | None = None
    tree_count: int = 0
    tree: int | None = None
    root: str | None = None
    nodes: PlanNode | None = None
    estimate: Estimate | None = None
    original_estimate: Estimate | None = None
    keys: tuple[str, ...] = ()
    code: Code | None = None


@dataclass(frozen=True)
class Plan(Pictured):
    """A query, rewritten or not.

    `strategy`, `tree`, `root`, `reason` and `code` are those of the block that matters most. The
    estimates add up the blocks that were costed; without data (`from_data`) they are guesses.
    """

    sql: str
    original: str
    dialect: str
    rewritten: bool
    strategy: str
    reason: str
    tree: int | None = None
    root: str | None = None
    estimate: Estimate | None = None
    original_estimate: Estimate | None = None
    blocks: tuple[BlockPlan, ...] = ()
    from_data: bool = True
    code: Code | None = None

    def explain(self) -> str:
        """What was chosen or declined, and why."""
        return explain(self)

    def __repr__(self) -> str:
        if not self.rewritten:
            return f"<Plan: not rewritten, since {self.reason}>"
        return f"<Plan: {self.strategy}, rooted at {self.root}>"


@dataclass(frozen=True)
class Tried:
    """The best plan for a statement's query, which `auto` may not have chosen.

    `rewrite` is the whole statement with that plan. One that `may_have_effects` is never run.
    """

    plan: Plan
    rewrite: str
    is_chosen: bool = False
    may_have_effects: bool = False
