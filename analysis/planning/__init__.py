"""Stock lists for a catalogue, and their test on history."""
