"""What a growth engine is: its graph, its sizes, its timing and its defaults."""
