"""Plots and HTML reports of any result."""
