"""The compiled loops of the paths and the beams."""
