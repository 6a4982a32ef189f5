"""The search of an antenna's geometry: where its elements stand, and how long its wires are."""
