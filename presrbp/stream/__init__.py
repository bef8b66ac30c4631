"""What users do with a streaming core."""
