"""The passes from a Stim circuit or model to a program. `compiler` runs them, and lists their order."""
