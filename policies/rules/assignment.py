"""Read a policy with its overrides, and find the rule that governs each stock point."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from ...scenarios.errors import unknown
from ...scenarios.fields import MISSING, Context, Fault, faults_of
from ...scenarios.files.yaml_text import KeyPath
from ...scenarios.world.world import Key, Point
from ..parameters import set_up
from ..plugins import Plugins
from .custom import CustomRule, custom_rule
from .registry import RULES
from .rule import Control, Rule, Situation
from .waits import stages_of

# One level of a policy: where it stands in the file, and the parameters that it names.
Layer = tuple[KeyPath, dict[str, Any]]
_NOT_PARAMETERS = {"parts", "sites", "set", "description"}


class PolicyReader:
    def __init__(self, name: str, tree: Any, context: Context, plugins: Plugins) -> None:
        self._path: KeyPath = ("policies", name)
        self._tree = tree if isinstance(tree, dict) else {"type": tree}
        self._context = replace(context, plugins=plugins)
        self._plugins = plugins
        self._rules: dict[str, Rule | CustomRule] = {}

    def faults_as_written(self) -> Iterator[Fault]:
        """What is wrong whichever stock points there turn out to be."""
        yield from self._faults_in_names(self._path, self._tree, ("parts", "sites"))
        parts, sites = self._overrides(self._tree, "parts"), self._overrides(self._tree, "sites")
        places = [(None, None), *((None, site) for site in sites)]
        for part, override in parts.items():
            yield from self._faults_in_names((*self._path, "parts", part), override, ("sites",))
            places += [(part, site) for site in [None, *self._overrides(override, "sites")]]
        for part, site in places:
            layers = self._layers(part, site)
            if any("type" in stated for _, stated in layers):
                faults = self._rule(layers)[1]
                yield from (f for f in faults if f[1] != MISSING and not _may_be_overridden(f))

    def controls(self, situation: Situation) -> tuple[dict[Key, Control], list[Fault]]:
        governed: dict[tuple[int, int], tuple[Rule | CustomRule, KeyPath, list[Point]]] = {}
        stages = stages_of(situation.world)
        faults: dict[Fault, list[str]] = {}
        for point in situation.world.points.values():
            layers = self._layers(point.part, point.site)
            rule, found = self._rule(layers)
            for fault in found:
                faults.setdefault(fault, []).append(point.label)
            if rule:
                follows = isinstance(rule, Rule) and rule.follows_upstream
                group = stages[point.key] if follows else 0, id(rule)
                governed.setdefault(group, (rule, layers[-1][0], []))[2].append(point)
        problems = [(path, f"{text} (for {labels[0]})") for (path, text), labels in faults.items()]
        controls = situation.settled
        for _, (rule, path, points) in sorted(governed.items(), key=lambda item: item[0][0]):
            try:
                made = rule.controls(points, situation)
                if isinstance(rule, Rule) and rule.aim:
                    made = [replace(control, aim=rule.aim) for control in made]
                controls.update(zip((p.key for p in points), made, strict=True))
            except ValueError as error:
                problems.append((path, str(error)))
        return controls, list(dict.fromkeys(problems))

    def parameters_for(self, part: str, site: str) -> dict[str, Any]:
        """As stated, with the overrides applied."""
        return {key: value for _, layer in self._layers(part, site) for key, value in layer.items()}

    def rule_for(self, point: Point) -> Rule | CustomRule | None:
        return self._rule(self._layers(point.part, point.site))[0]

    @staticmethod
    def _overrides(node: Any, section: str) -> dict[str, Any]:
        found = node.get(section) if isinstance(node, dict) else None
        return found if isinstance(found, dict) else {}

    def _faults_in_names(
        self, path: KeyPath, node: Any, sections: tuple[str, ...]
    ) -> Iterator[Fault]:
        for section in sections:
            if isinstance(node, dict) and not isinstance(node.get(section, {}), dict):
                yield (*path, section), "expected names with their settings, as 'name: {level: 2}'"
            kind = section.removesuffix("s")
            for name, override in self._overrides(node, section).items():
                if name not in self._context.names[kind]:
                    yield (*path, section, name), unknown(kind, name, self._context.names[kind])
                elif isinstance(override, str | list | None):
                    yield (*path, section, name), "expected settings, such as {level: 2}"

    def _layers(self, part: str | None, site: str | None) -> list[Layer]:
        """From the general to the specific: the policy, its site, its part, that part's site."""
        found: list[tuple[KeyPath, Any, set[str]]] = [(self._path, self._tree, _NOT_PARAMETERS)]
        for_part = self._overrides(self._tree, "parts").get(part or "")
        for_site = self._overrides(self._tree, "sites").get(site or "")
        for_both = self._overrides(for_part, "sites").get(site or "")
        found.append(((*self._path, "sites", site or ""), for_site, set()))
        found.append(((*self._path, "parts", part or ""), for_part, {"sites"}))
        found.append(((*self._path, "parts", part or "", "sites", site or ""), for_both, set()))
        layers: list[Layer] = []
        for path, node, structure in found:
            if not isinstance(node, str | list | None):
                stated = node if isinstance(node, dict) else {"type": node}
                stated = {key: value for key, value in stated.items() if key not in structure}
                layers = [(path, stated)] if "type" in stated else [*layers, (path, stated)]
        return layers

    def _rule(self, layers: list[Layer]) -> tuple[Rule | CustomRule | None, list[Fault]]:
        stated = {key: value for _, layer in layers for key, value in layer.items()}
        is_object = not isinstance(stated.get("type"), str)
        identity = f"{sorted(stated.items())}{id(stated.get('type')) if is_object else ''}"
        try:
            if identity not in self._rules:
                self._rules[identity] = self._build(stated)
            return self._rules[identity], []
        except ValidationError as error:
            faults = faults_of(error)
        except ValueError as error:
            faults = [(("type",), str(error))]

        def owner(key: object) -> KeyPath:
            return next((path for path, layer in reversed(layers) if key in layer), layers[0][0])

        return None, [((*owner(path[0] if path else None), *path), text) for path, text in faults]

    def _build(self, stated: dict[str, Any]) -> Rule | CustomRule:
        parameters = {key: value for key, value in stated.items() if key != "type"}
        kind = stated.get("type")
        known = [*RULES, *self._plugins.names("policy")]
        if kind is None:
            raise ValueError(f"is required; choose from {', '.join(known)}")
        if not isinstance(kind, str | type):
            if not callable(getattr(kind, "order", None)):
                raise ValueError("expected the name of a rule, or an object with an order method")
            return custom_rule(kind, Rule.model_validate(parameters, context=self._context))
        cls = kind if isinstance(kind, type) else None
        if isinstance(kind, str):
            if rule := RULES.get(kind.lower().replace("-", "_")):
                return rule.model_validate(parameters, context=self._context)
            cls = self._plugins.find("policy", kind)
        if cls is None:
            raise ValueError(unknown("policy type", kind, known) + " (load your own with --plugin)")
        return custom_rule(*set_up(cls, parameters, Rule, self._context))


def _may_be_overridden(fault: Fault) -> bool:
    """A min above the max is no fault if every stock point gets another max further down."""
    return "is above the max" in fault[1]
