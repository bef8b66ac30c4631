"""The streaming core's configuration, its cycle-exact model and the compiled twin."""
