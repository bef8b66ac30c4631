"""Each engine's algorithm for one basis, in floating point and without a pipeline. Read these first."""
