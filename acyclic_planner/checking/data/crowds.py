"""How large a crowd the generated tables get.

A crowd is a block of rows that all refer to the same few keys, like the regulars of a forum. It
makes a many-to-many join blow up as it does on real data. In a crowd of size `n`, each of `n` keys
is in `n` rows of a table, so a join of `m` such tables has n ** (m + 1) rows.
"""

from collections.abc import Sequence

from sqlglot import exp

from acyclic_planner.checking.data.formulas import Demand, Same, leaves

_ROWS_FOR_A_MILLION = 7000  # the join grows with the square of the tables' size
_LARGEST_JOIN = 20_000_000


def crowd_size(queries: Sequence[exp.Expr], demands: Sequence[Demand], rows: int) -> int:
    """0 unless every query condenses its join: any other would return all of those rows."""
    width = max(map(_multiplying_relations, demands), default=0)
    if width < 2 or not all(map(_condenses, queries)):
        return 0
    join_rows = min(1e6 * (rows / _ROWS_FOR_A_MILLION) ** 2, _LARGEST_JOIN)
    # A row or so from outside the crowd has each of its keys too.
    return max(int(join_rows ** (1 / (width + 1))) - 1, 0)


def _condenses(query: exp.Expr) -> bool:
    if not isinstance(query, exp.Select):
        return False
    totals = (call for output in query.selects for call in output.find_all(exp.AggFunc))
    return bool(query.args.get("group") or query.args.get("distinct")) or any(
        call.find_ancestor(exp.Select, exp.Window) is query for call in totals
    )


def _multiplying_relations(demand: Demand) -> int:
    """One that is joined only on unique columns is looked up, and multiplies nothing."""
    links = (leaf for leaf in leaves(demand.formula) if isinstance(leaf, Same))
    slots = (slot for link in links for slot in link.slots)
    return len(
        {
            slot.relation
            for slot in slots
            if all(key.columns != (slot.column,) for key in demand.relations[slot.relation].keys)
        }
    )
