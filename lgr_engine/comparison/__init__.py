"""Comparing tables by what they do to labels. docs/comparing.md describes the method."""
