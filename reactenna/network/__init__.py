"""The multiport: S-matrix and embedded patterns, and what terminating its ports does to them."""
