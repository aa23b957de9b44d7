"""Keeps a caller's arguments binding to a plan as they did to the query."""
