"""Lengths and areas of features, and how work on a batch of them fails."""
