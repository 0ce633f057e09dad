"""From a raw record to the pump's own drawdown. Each correction says what it did.

``chain`` applies them in order, and ``history`` is what it keeps of the way.
"""
