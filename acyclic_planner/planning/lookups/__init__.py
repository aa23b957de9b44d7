"""When a subtree may be joined to a table above it through each kind of Lookup."""
