"""Logs and exports → the statements that ran."""
