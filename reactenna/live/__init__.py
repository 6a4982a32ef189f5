"""The live page: a session on the public Python functions, and the server that shows it."""
