"""Any one run: a checked request, its execution under ids, and its result under labels."""
