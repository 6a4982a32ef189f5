"""The published optimizers for loads, one to a file."""
