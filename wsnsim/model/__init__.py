"""The physics, stated once for both engines."""
