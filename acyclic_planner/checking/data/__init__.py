"""Seeded test data: `demands` reads the queries, `planting` meets them, and `filling` adds bulk.

`small` makes many little databases from the planted rows alone.
"""
