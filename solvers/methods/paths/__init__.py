"""Days of valve-point units, on which a MILP is weak: bounds from paths, schedules from beams."""
