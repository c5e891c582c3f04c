"""From Neo objects to population counts."""
