"""`explore`: runs a protocol on every small case, and finds the smallest that breaks it.

Coroutines cannot be copied, so no state is stored: each case runs from its start. `bounds.py` holds
what was asked for, and `enumeration.py` lists its cases in order, or `sampling.py` draws some.
`batches.py` has workers run them, `search.py` adds up the answers, and `report.py` words them.
"""
