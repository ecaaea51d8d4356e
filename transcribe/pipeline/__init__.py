"""Stages, their cache and parallel runs."""
