"""The cores of the four old programs."""
