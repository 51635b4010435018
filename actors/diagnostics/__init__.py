"""The wording of a failed run: what happened, on which line, and the likely fix."""
