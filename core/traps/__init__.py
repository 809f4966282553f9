"""Warnings about a model's classes that would otherwise run, and give wrong numbers."""
