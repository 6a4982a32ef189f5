"""Goals, and the optimizers and bounds that serve them. No solver is known here."""
