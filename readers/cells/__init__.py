"""Cell formats: bytes become text or sheets of cells, and cells become numbers."""
