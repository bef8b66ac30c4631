"""A memory experiment as a stream of rounds."""
