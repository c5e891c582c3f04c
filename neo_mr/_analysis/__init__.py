"""The whole job for one recording."""
