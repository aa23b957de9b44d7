"""The normalizations, in the order in which they run. Each sees every SELECT that has a FROM."""

from acyclic_planner.query.rules.attach_lateral_items import attach_lateral_items
from acyclic_planner.query.rules.decorrelate_subqueries import decorrelate_subqueries
from acyclic_planner.query.rules.detect_anti_joins import detect_anti_joins
from acyclic_planner.query.rules.detect_null_safe_keys import detect_null_safe_keys
from acyclic_planner.query.rules.enclose_bracketed_joins import enclose_bracketed_joins
from acyclic_planner.query.rules.factor_or_keys import factor_or_keys
from acyclic_planner.query.rules.infer_filters import infer_filters
from acyclic_planner.query.rules.inline_ctes import inline_ctes
from acyclic_planner.query.rules.join_correlated_lists import join_correlated_lists
from acyclic_planner.query.rules.link_equalities import link_equalities
from acyclic_planner.query.rules.make_exists_of_joins import make_exists_of_joins
from acyclic_planner.query.rules.merge_derived_tables import merge_derived_tables
from acyclic_planner.query.rules.merge_equalities import merge_equalities
from acyclic_planner.query.rules.move_filters_below_groups import move_filters_below_groups
from acyclic_planner.query.rules.push_down_filters import push_down_filters
from acyclic_planner.query.rules.reduce_outer_joins import reduce_outer_joins
from acyclic_planner.query.rules.remove_negations import remove_negations
from acyclic_planner.query.rules.remove_right_and_full_joins import remove_right_and_full_joins
from acyclic_planner.query.rules.split_between import split_between
from acyclic_planner.query.rules.try_filters_early import try_filters_early
from acyclic_planner.query.rules.try_join_keys import try_join_keys
from acyclic_planner.query.rules.try_outer_conditions import try_outer_conditions
from acyclic_planner.query.rules.try_range_bounds import try_range_bounds
from acyclic_planner.query.rules.try_truncations import try_truncations

# Each changes a SELECT in place, and says whether it did. Together they bring its FROM to one flat
# list of inner, LEFT, SEMI and ANTI joins.
TREE_RULES = (
    inline_ctes,
    enclose_bracketed_joins,
    remove_right_and_full_joins,
    attach_lateral_items,
    merge_derived_tables,
    move_filters_below_groups,
    try_truncations,
)
# Each returns a new block, or None to leave it as it is.
BLOCK_RULES = (
    factor_or_keys,
    reduce_outer_joins,
    detect_anti_joins,
    remove_negations,
    detect_null_safe_keys,
    split_between,
    try_join_keys,
    try_range_bounds,
    try_outer_conditions,
    push_down_filters,
    merge_equalities,
    infer_filters,
    link_equalities,
    try_filters_early,
)
# Each changes a block's place in the query, and returns the aliases that it has brought into a new
# block. It pays only if that block is rewritten, and the planner undoes it otherwise.
UNNESTING_RULES = (
    make_exists_of_joins,
    join_correlated_lists,
    decorrelate_subqueries,
)
