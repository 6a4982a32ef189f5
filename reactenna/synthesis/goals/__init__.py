"""What a study can ask for. Each goal states itself as the requirements of a scenario."""
