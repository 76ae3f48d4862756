"""From a file to text, to YAML, to a document that knows its lines."""
