"""What every layer needs: the error for users, and safe writing of files."""
