"""Files, folders and URLs, opened as a schema and a read-only connection."""
