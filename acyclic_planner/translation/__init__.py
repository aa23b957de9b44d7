"""A query of any dialect as DuckDB SQL with the same meaning, or with a word on what is lost."""
