"""MATPOWER cases. They are parsed, and never executed."""
