"""Figures and the HTML page, made from the result datasets alone."""
