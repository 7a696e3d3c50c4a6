"""Geodesics on a flat map: points along them, and cuts at the seam."""
