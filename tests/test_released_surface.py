"""A release may add to the public surface, and never take away. Only ever add to the list."""

import re

from helpers import ROOT
from surface import surface

RELEASED = set((ROOT / "tests/data/released-surface.txt").read_text().splitlines())


def test_all_that_was_released_is_still_there():
    documented = {name for line in RELEASED for name in re.findall(r"\.(\w+)", line)}
    assert sorted(RELEASED - surface(documented)) == []
