"""The public Python interface. It runs in this process, and only `save` writes a file."""
