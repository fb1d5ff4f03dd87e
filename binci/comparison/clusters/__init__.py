"""Two proportions from trials that are not independent: clusters, repeats and survey weights."""
