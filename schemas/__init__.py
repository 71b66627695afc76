"""What callers send and get: the models, the bundled cases and the file readers."""
