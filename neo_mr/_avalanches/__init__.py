"""Avalanches: finding them, their power laws, and how they compare with matched networks."""
