"""A band's limits hold between its points: finding where a design misses them, and searching on with more points."""
