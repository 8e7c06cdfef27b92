"""One thin module a command: parse, call the library, print.

Commands import the library inside their bodies, so that each pays only for what it runs.
"""
