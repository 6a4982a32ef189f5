"""From a geometry to its multiport, and the second solution that checks a design."""
