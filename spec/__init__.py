"""What a core is: its configuration, graph and timing. The model and the hardware both follow this."""
