"""The four old programs: cards in and printouts out.

Each has a folder, with the same files:

``deck``       its inputs, and how they are read from cards and punched on them
``printout``   the forms of its printed lines
``run``        its results, from the Fortran core or the NumPy twin
``faults``     where the old program's results differ from the corrected ones, and what an audit
               adds to ``explain`` them
``program``    the public class, which joins these
``rounding``   what 32-bit arithmetic can do to its printout, for an audit
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
