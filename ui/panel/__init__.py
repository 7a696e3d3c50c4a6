"""The widgets of the dock."""
