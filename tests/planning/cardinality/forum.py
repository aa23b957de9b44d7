"""A small database whose joins blow up only because of skew."""

import duckdb

# Each member has about two posts and two likes, but member 0 has 3,000 of each.
_TABLES = """
    CREATE TABLE member AS SELECT i AS id, i % 40 AS country FROM range(20000) t(i);
    CREATE TABLE post AS
        SELECT i AS id, CASE WHEN i < 3000 THEN 0 ELSE i % 20000 END AS author, i % 17 AS score
        FROM range(40000) t(i);
    CREATE TABLE liked AS
        SELECT CASE WHEN i < 3000 THEN 0 ELSE i % 20000 END AS member, i % 5 AS stars
        FROM range(40000) t(i);
"""
BLOW_UP = "SELECT count(*) FROM post p JOIN liked l ON l.member = p.author"
LOOK_UP = "SELECT m.country, count(*) FROM post p JOIN member m ON m.id = p.author GROUP BY 1"


def forum():
    connection = duckdb.connect()
    connection.execute(_TABLES)
    return connection
