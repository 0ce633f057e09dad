"""Least squares on a pumping test: the search, the errors, the ranking and the doubts."""

from wellflow import _lazy

__all__, __getattr__, __dir__ = _lazy.exports(__name__, {".keywords": ("fit",)})
