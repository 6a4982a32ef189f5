"""The default search, and the refinements that follow it."""
