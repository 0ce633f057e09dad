"""Vertical flow in unsaturated soil."""
