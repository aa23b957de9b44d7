"""Operators as sqlglot trees. Nothing here declines a plan."""
