"""Records of how long units lasted, or orders took."""
