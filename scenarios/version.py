"""The release. It stands in the lowest layer because saved scenarios record it."""

VERSION = "0.1.0"
