"""How a person drives it: the command line and the browser lab."""
