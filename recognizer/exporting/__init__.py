"""Puts a model in a static web site, where this same package runs in Pyodide."""
