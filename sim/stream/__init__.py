"""Simulating and verifying a streaming core."""
