"""SQL text to a sqlglot tree and back, with its meaning unchanged."""
