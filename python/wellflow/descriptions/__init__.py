"""The TOML descriptions of pumping tests, well fields and soil columns, as pydantic schemas.

``document`` loads a description and words its mistakes, ``table`` is the base of every schema, and
``values`` holds the types of keys. ``field_study`` and ``soil_simulation`` work out what a
description asks. The other modules declare tables.
"""
