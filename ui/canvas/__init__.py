"""Measurements on the map, and the mouse."""
