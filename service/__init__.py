"""HTTP: routes, errors, keys, metrics and the report."""
