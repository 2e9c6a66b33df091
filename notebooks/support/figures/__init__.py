"""Plotting that would crowd a lesson's cells."""
