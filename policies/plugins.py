"""Find users' classes in plugin files, in installed entry points and among Python objects."""

import functools
import hashlib
import inspect
import linecache
import re
import sys
import traceback
import types
from collections.abc import Iterable
from importlib import metadata
from importlib.util import decode_source
from pathlib import Path
from typing import Any

from ..scenarios.errors import InputError, Problem, quoted
from ..scenarios.files.text import read_bytes

# A plugin's kind, with the method that marks it and its group of entry points.
KINDS = {
    "policy": ("order", "sparesim.policies"),
    "forecaster": ("forecast", "sparesim.forecasters"),
}
_LARGEST_FILE = 10_000_000


class Plugins:
    def __init__(
        self, sources: Iterable[str | Path | type] = (), inherited: "Plugins | None" = None
    ) -> None:
        self._classes: dict[str, dict[str, type]] = {
            kind: dict(inherited._classes[kind]) if inherited else {} for kind in KINDS
        }
        # Each file with its code as it was loaded.
        self.files: list[tuple[Path, bytes]] = list(inherited.files) if inherited else []
        for source in [sources] if isinstance(sources, str | Path | type) else sources:
            classes = [source] if isinstance(source, type) else self._load(Path(source))
            if not [cls for cls in classes if self._add(cls)]:
                message = "has no class with an order(self, view) or a forecast method"
                raise InputError(Problem(message, getattr(source, "__name__", str(source))))

    def names(self, kind: str) -> list[str]:
        return [*self._classes[kind], *_entry_points(KINDS[kind][1])]

    def find(self, kind: str, name: str) -> type | None:
        """Raises ValueError if an installed plugin by that name cannot be loaded."""
        if name in self._classes[kind]:
            return self._classes[kind][name]
        entry = _entry_points(KINDS[kind][1]).get(name)
        try:
            return entry.load() if entry else None
        except Exception as error:
            raise ValueError(
                f"the installed plugin {quoted(name)} fails to load: {explain(error)}"
            ) from error

    def _add(self, cls: type) -> bool:
        for kind, (method, _) in KINDS.items():
            if callable(getattr(cls, method, None)):
                name = (
                    cls.__dict__.get("name")
                    or re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower()
                )
                if self._classes[kind].setdefault(name, cls) is not cls:
                    raise InputError(f"two plugins define the {kind} {quoted(name)}; rename one")
                return True
        return False

    def _load(self, path: Path) -> list[type]:
        code = read_bytes(path, _LARGEST_FILE)
        digest = hashlib.sha256(code).hexdigest()
        module = types.ModuleType(f"sparesim_plugin_{digest[:16]}")
        module.__file__ = str(path)
        if sys.modules.setdefault(module.__name__, module) is module:
            try:
                exec(compile(code, str(path), "exec"), module.__dict__)
            except Exception as error:
                del sys.modules[module.__name__]
                raise InputError(Problem(f"fails to load: {explain(error)}", str(path))) from error
            _send_by_value(module)
        self.files.append((path, code))
        # With no time stamp, `inspect` keeps to these lines whatever becomes of the file.
        lines = [f"{line}\n" for line in decode_source(code).removesuffix("\n").split("\n")]
        linecache.cache[str(path)] = (len(code), None, lines, str(path))
        classes = inspect.getmembers(sys.modules[module.__name__], inspect.isclass)
        return [cls for _, cls in classes if cls.__module__ == module.__name__]


def _send_by_value(module: types.ModuleType) -> None:
    """Workers cannot import a plugin file, so its code travels with the work."""
    import cloudpickle

    cloudpickle.register_pickle_by_value(module)


@functools.cache
def _entry_points(group: str) -> dict[str, Any]:
    return {entry.name: entry for entry in metadata.entry_points(group=group)}


def explain(error: BaseException) -> str:
    """An exception in a user's code, with the last line of that code that ran."""
    ours = str(Path(__file__).parents[1])
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if "site-packages" not in frame.filename
        if not re.match(
            rf"{re.escape(ours)}.(policies|simulator|scenarios|analysis)", frame.filename
        )
    ]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"
