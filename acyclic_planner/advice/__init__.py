"""Which statements of a workload would gain from a plan."""
