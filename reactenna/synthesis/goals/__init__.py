"""What a study can ask for. Each goal states itself as an `Objective`."""
