"""PostgreSQL, through psycopg 3 or psycopg2."""
