"""The parts of scripts/build_embedding.py."""
