"""Comparing tables by what they do to labels. docs/maintainers.md has the method."""
