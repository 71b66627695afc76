"""Tables with a row per unit."""
