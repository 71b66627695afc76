"""Population searches: the paper's MSGO and SGO, and its baselines, on one repair and evaluation.

To add one, write its module after the pattern of `sgo` and list it in `run.ALGORITHMS`.
"""
