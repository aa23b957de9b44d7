"""Acceleration on DuckDB."""
