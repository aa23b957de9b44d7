"""Acceleration on PostgreSQL."""
