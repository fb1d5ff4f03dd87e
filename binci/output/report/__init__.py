"""Lays out a result for a paper or a pull request, once. The writers only render it."""
