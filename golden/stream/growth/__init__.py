"""The growth engine in NumPy, and its compiled twin."""
