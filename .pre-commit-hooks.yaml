- id: acyclic-planner-check
  name: Check SQL for sums that a join inflates
  description: Reads its schema from [tool.acyclic-planner.check] in pyproject.toml
  entry: acyclic-planner check --query
  language: python
  types: [sql]
  require_serial: true
