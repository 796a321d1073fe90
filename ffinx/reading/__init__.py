"""What the user asks for, read from files or from Python."""
