"""The public classes: each checks its input, calls the core and returns a frozen result."""
