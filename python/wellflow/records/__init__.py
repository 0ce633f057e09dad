"""Field files: from a typed sheet, a workbook or a logger's export to times and drawdowns.

``opening`` finds a file's table, and a module of ``loggers`` says what its maker means by it.
``reader`` chooses the columns and rows, and reads them with ``tables`` into a ``Record``.
``readings`` turns that into drawdown. Each step records what it assumed.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
