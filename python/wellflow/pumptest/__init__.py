"""Pumping tests."""
