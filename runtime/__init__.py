"""What runs a protocol: the barrier, the event loop, the counts and the observers."""
