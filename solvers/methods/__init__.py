"""The methods that solve a horizon. `choice` is the one place that chooses among them.

`relaxation` gives the components' model curves from below, for a bound, and `descent` gives it
curves from above, for a schedule and its prices. `general` runs the two in turn, and is right for
any problem. The others are shortcuts.
"""
