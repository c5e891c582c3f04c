"""Reading tables as people save them: encodings, separators, sheets, numbers and dates."""
