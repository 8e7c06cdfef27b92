"""Labelled recordings: folders, manifests, splits, checks, synthesis and downloads."""
