"""The `reactenna` command."""
