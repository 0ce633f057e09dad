"""The page's steps. Each has a template, and a ``view`` that fills it.

A control's action ``STEP.NAME`` calls that module's ``on_NAME``; with no step, that of ``shared``.
"""
