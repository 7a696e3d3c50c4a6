"""Curves at a distance from points and lines."""
