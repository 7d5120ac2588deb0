"""The report: one HTML page, filled in from the template, style sheet and script beside this."""
