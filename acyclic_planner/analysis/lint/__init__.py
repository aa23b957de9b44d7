"""Mistakes in a query's joins, and the query that was meant."""
