"""Other bounds for one interval, for when its branch and bound stalls among like units."""
