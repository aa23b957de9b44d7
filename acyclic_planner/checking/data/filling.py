"""Making a schema's test data inside DuckDB."""

from collections.abc import Sequence
from random import Random

import duckdb
from sqlglot import exp

from acyclic_planner.checking.data.blueprint import Blueprint
from acyclic_planner.checking.data.crowds import crowd_size
from acyclic_planner.checking.data.drafts import Drafts
from acyclic_planner.checking.data.formulas import leaves
from acyclic_planner.checking.data.layout import lay_out
from acyclic_planner.checking.data.planting import Planter, assign_codes
from acyclic_planner.checking.data.tables import create_tables
from acyclic_planner.checking.data.witnesses import WitnessFinder
from acyclic_planner.engines.duckdb.faults import guarded
from acyclic_planner.errors import InputError, LimitError
from acyclic_planner.schema.model import Schema

DEFAULT_ROWS = 1000
MAX_ROWS = 500_000_000

_USUAL_JOIN_WIDTH = 5
_WITNESSES = 8
_NEAR_MISSES_FOR_A_CONDITION = 3
_MAX_NEAR_MISSES = 120
_MAX_ROWS_JOINED_PER_VALUE = 5000
_LARGEST_GROUP = 200


def fill_database(
    connection: duckdb.DuckDBPyConnection,
    schema: Schema,
    queries: Sequence[exp.Expr] = (),
    *,
    rows: int = DEFAULT_ROWS,
    seed: int = 0,
) -> tuple[str, ...]:
    """Create the schema's tables with about `rows` each, and the views that the queries read.

    Returns a note on each CHECK constraint that the data may break.
    """
    require_row_count(rows)
    with guarded(connection):
        blueprint = Blueprint(connection, schema, queries)
        schema, demands = blueprint.schema, blueprint.demands
        planter = _planted(blueprint, rows, Random(f"{seed} planting"))
        sizes = {
            table.name: max(rows - len(planter.rows[table.name]), (rows + 1) // 2)
            for table in schema.tables
        }
        width = max((len(demand.relations) for demand in demands), default=_USUAL_JOIN_WIDTH)
        crowd = crowd_size(queries, demands, rows)
        joined = blueprint.matched
        layouts = lay_out(schema, blueprint.types, sizes, joined, max(width, 2), seed, crowd)

        drafts = Drafts(connection, blueprint)
        for table in schema.tables:
            random = Random(f"{seed} {table.name}")
            drafts.write(table, layouts[table.name], planter.rows[table.name], random)
        drafts.remove_orphans()
        for table in create_tables(connection, schema, blueprint.types):
            drafts.move_to(table)
        blueprint.create_views(connection)
    return tuple(blueprint.constraints.notes)


def _planted(blueprint: Blueprint, rows: int, random: Random) -> Planter:
    """Witnesses and then near misses for each query."""
    planter = Planter(blueprint, random, min(max(rows // 10, 6), _LARGEST_GROUP))
    finder = WitnessFinder(blueprint.demands, random)
    for demand in blueprint.demands:
        wanted = _NEAR_MISSES_FOR_A_CONDITION * sum(1 for _ in leaves(demand.formula))
        near_misses = min(wanted, rows // (8 * len(blueprint.demands)), _MAX_NEAR_MISSES)
        for number in range(_WITNESSES + near_misses):
            witness = finder.find(demand, flawed=number >= _WITNESSES, vary=number >= 2)
            values = planter.plant(witness, {})
            # A constant in a join column makes all witnesses join with one another.
            is_crowded = planter.rows_joined(witness, values) > _MAX_ROWS_JOINED_PER_VALUE
            most = max(map(len, planter.rows.values()), default=0)
            if is_crowded or (number >= _WITNESSES and most > rows // 2):
                break
    planter.add_keys_and_parents(lambda *_: False)  # An open reference will be to a bulk row.
    assign_codes(planter.rows, blueprint.types, first=2 * rows)
    return planter


def require_row_count(rows: int) -> None:
    if not isinstance(rows, int) or rows < 1:
        raise InputError(f"rows must be a whole number, 1 or more, not {rows!r}")
    if rows > MAX_ROWS:
        raise LimitError(f"test data is limited to {MAX_ROWS:,} rows a table")
