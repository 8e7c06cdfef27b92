"""The page and the HTTP API of `recognizer serve`."""
