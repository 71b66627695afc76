"""Tables with a row per period."""
