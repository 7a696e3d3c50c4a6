"""What is nearest, and where lines cross."""
