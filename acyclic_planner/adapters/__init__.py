"""`accelerate` inside the tools that people use. Each module imports its own tool."""
