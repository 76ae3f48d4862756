"""The release. It stands in the lowest layer because saved scenarios record it."""

VERSION = "0.2.0"
