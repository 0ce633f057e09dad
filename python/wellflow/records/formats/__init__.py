"""A module for each maker or container of field files."""
