"""For each old program: what 32-bit arithmetic can do to its cells, and its faults.

``expect(deck, found)``
    The port's run, and what the printout ``found`` should hold, with the error allowed.
``twin(result)``
    The same run by the NumPy twin.
``arithmetics(port, expected, seen)``
    Each arithmetic that could have printed the cells ``seen``, and what it would give.
``examine(port)``
    The findings (None for a fault that does not touch the deck), and charts of them.
"""
