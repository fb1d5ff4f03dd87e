"""Coverage and length, from any table of limits over x = 0..n."""
