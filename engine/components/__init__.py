"""A file for each component: its translation for the solvers, and its check.

The two share no figures. A check reads the request again, so it sees a mistake in a translation.
"""
