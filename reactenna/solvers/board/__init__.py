"""Printed boards, by NGSolve's finite elements."""
