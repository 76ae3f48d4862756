"""The words that tables use, as data: a file for each language and each system."""
