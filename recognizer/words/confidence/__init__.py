"""From evidence to a confidence, and from that to a status. Nothing else accepts or refuses."""
