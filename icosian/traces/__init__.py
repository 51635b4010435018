"""Trace files: every event and message of one run."""

from icosian.traces.reader import Round, Send, Trace, read

__all__ = ["Round", "Send", "Trace", "read"]
