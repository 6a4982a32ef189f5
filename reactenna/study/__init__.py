"""A study: its schema, its YAML file, its cases, its checks, and the problem that it states."""
