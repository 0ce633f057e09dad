"""Pumped wells, in one aquifer or several."""
