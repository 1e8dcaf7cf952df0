"""The terminal's progress bars and table, and the HTML page."""
