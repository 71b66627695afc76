"""A file for each component of a problem: its arrays, its rows and its exact formulas.

In formulas, p is output and r reserve, and u, v and w count the units that run, start and stop.
KOW is Knueven, Ostrowski and Watson, "On mixed-integer programming formulations for the unit
commitment problem", INFORMS Journal on Computing 32(4), 2020.
"""
