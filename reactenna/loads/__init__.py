"""What terminates a port: lines, parts and switch states, and their tolerances."""
