"""Message types: how their fields are declared, checked and counted in bits."""
