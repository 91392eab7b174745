"""The formats of a report. Each module escapes the document's plain text for its own markup."""
