"""Names, scopes, CTEs and types."""
