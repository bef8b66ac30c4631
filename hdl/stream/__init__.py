"""The streaming core: one check a cycle, on a sliding window of rounds."""
