"""The same for a streaming core."""
