"""The replay page: one self-contained HTML file made from a trace."""
