"""Figures from plain arrays. Each function takes and returns Matplotlib axes."""
