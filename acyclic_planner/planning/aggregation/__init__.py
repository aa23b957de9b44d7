"""How much of a block's grouping and aggregates may be done before its last join."""
