"""The straight-line methods of graph paper."""
