"""The Django app that sent the statements of the `app` workload."""
