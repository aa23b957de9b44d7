"""How each workload is made from its public sources and from our own `files`."""
