"""One reader for every table: demand histories, parts lists and records of lives."""
