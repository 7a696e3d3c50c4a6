"""The measuring tool: its model, its dock and what it does on the map."""
