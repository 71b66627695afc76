"""Whole systems: workbooks, JSON, PGLib-UC and MATPOWER."""
