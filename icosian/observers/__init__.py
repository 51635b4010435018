"""What watches a run: its log, the audit, and the check for objects that nodes share."""
