"""Short protocols to read and to copy."""
