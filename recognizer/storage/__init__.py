"""Files that hold models: a container, and the tree of checked parts inside it."""
