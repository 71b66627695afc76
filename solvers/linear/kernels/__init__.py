"""Compiled loops over cells."""
