"""What a table's columns are, by their headings and units of measure."""
