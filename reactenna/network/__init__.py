"""An antenna as a network: its S-matrix, its embedded patterns, their physical checks, and Touchstone files."""
