"""How many rows."""
