"""A connection that plans only what proves slow, and keeps a plan only if it proves faster."""
