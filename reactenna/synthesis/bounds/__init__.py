"""How good any design can be: relaxations, their certificates, and proof of the optimum."""
