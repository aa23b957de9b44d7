"""A few rows on which a rewrite and its original differ: searched for, then shrunk."""
