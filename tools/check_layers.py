"""Run import-linter on the source tree.

The editable install answers for ``wellflow`` with a virtual package that import-linter cannot
walk, so its import hook is dropped first.
"""

import sys

from importlinter.cli import lint_imports

sys.meta_path[:] = [hook for hook in sys.meta_path if "Mesonpy" not in type(hook).__name__]
sys.exit(lint_imports(no_cache=True))
