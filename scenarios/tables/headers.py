"""What a column's header says that it holds."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..errors import quoted, unknown
from ..units import unit_named
from .grid import Grid, as_name
from .options import option

# For each role, its headers. Groups are split by ";", and an earlier group wins over a later one.
_SYNONYMS = {
    "part": "part number|part no|part id|part code|partno|partnumber|pn|p n|item number|item no"
    "|item id|item code|item ref no|item ref|unique id|sku|sku id|material number|material no"
    "|matnr|nsn|stock code|stock number|stock no|article number|article no|product id|product code"
    "|artikelnummer|teilenummer|materialnummer"
    ";part|item|material|article|product|spare|spare part|component|card|series|artikel|teil"
    "|piece|pieza|articulo|articolo;part name|item name|code|ref|reference;name;id",
    "date": "issue date|date issued|date of issue|posting date|transaction date|demand date"
    "|usage date|buchungsdatum;date|ds|datum|fecha|data|timestamp|datetime|date time"
    ";period|month|week|day|quarter|year month|yearmonth|year week|week ending|week starting"
    "|week start|week no|week number|month no|period no|order date|monat|woche|mois|mes"
    ";year|jahr|time|t",
    "quantity": "quantity issued|qty issued|issued qty|issued quantity|issue qty|issue quantity"
    "|qty used|quantity used|units used|units issued|demand qty|demand quantity|demand|usage"
    "|consumption|issued|issues|used|removals|replacements|verbrauch|bedarf"
    ";quantity|qty|y|menge|anzahl|quantite|cantidad|quantita|sales|failures"
    ";units|count|pieces|pcs;amount|value",
    "year": "year|jahr|yr",
    "site": "site|location|store|warehouse|plant|base|depot",
    "movement": "movement|movement type|transaction type|txn type|mvt|direction",
    "description": "description|part description|item description|desc|bezeichnung",
    "unit_cost": "unit cost|unit price|cost per unit|price per unit|price each|unitcost|unitprice"
    "|stuckpreis;price|standard cost|std cost|purchase price|preis|prix|precio;cost",
    "price_unit": "price unit|preiseinheit|peinh",
    "lead_time": "lead time|leadtime|lt|supplier lead time|purchase lead time|delivery time"
    "|planned delivery time|lieferzeit|delai",
    "tat": "tat|turnaround|turnaround time|turn around time|repair tat|repair time",
    "scrap": "scrap|scrap rate|scrap share|condemnation rate",
    "repair_cost": "repair cost|repair price",
    "min_order": "min order|minimum order|moq|min order qty|min order quantity|minimum order qty"
    "|minimum order quantity",
    "pack_size": "pack size|pack|pack qty|pack quantity|order multiple|multiple|lot size",
    "order_cost": "order cost|ordering cost|cost per order",
    "current_min": "current min|current minimum|current reorder point"
    ";min|minimum|min level|min stock|minimum stock|min qty|reorder point|reorder level|rop",
    "current_max": "current max|current maximum"
    ";max|maximum|max level|max stock|maximum stock|max qty|order up to|order up to level",
    "current_quantity": "roq|reorder quantity|reorder qty|current quantity",
    "criticality": "criticality|criticality weight|essentiality",
    "service_floor": "service floor|floor|min service|minimum service|min fill rate",
    "mtbur": "mtbur;mtbf",
    "installed": "installed|installed qty|installed quantity|population|installed base",
    "life": "life|lifetime|time to failure|time to removal|ttf|running hours|hours run"
    ";hours|days|weeks|months|years|cycles|duration|age|lead time|tat|time",
    "status": "status|failed|failure|event|observed",
    "censored": "censored|suspended|running|still running",
    "frequency": "frequency|frequencies|frequency of replacement;count|times|periods",
    "count": "count|frequency|number of units|quantity|qty",
}
_RANKS = {
    role: {name: rank for rank, group in enumerate(groups.split(";")) for name in group.split("|")}
    for role, groups in _SYNONYMS.items()
}
_QUALIFIERS = re.compile(
    r"(?: (?:in|usd|eur|gbp|chf|rm|pcs|ea|units|(?:hour|hr|day|week|wk|month|year|yr)s?|[hd]))+$"
)
_TOTAL = re.compile(
    r"(?:(?:grand|sub|overall|fy|\d{4}|q\d) ?)*"
    r"(?:totals?|sum|summe|gesamt|gesamtergebnis|totale|totaal|all|ytd|average|avg)"
    r"(?: (?:\d{4}|demand|usage|qty|quantity|issues|units|parts|general|result))*"
)

PART_FACTS = (
    "description",
    "unit_cost",
    "price_unit",
    "lead_time",
    "tat",
    "scrap",
    "repair_cost",
    "min_order",
    "pack_size",
    "order_cost",
    "current_min",
    "current_max",
    "current_quantity",
    "criticality",
    "service_floor",
    "mtbur",
    "installed",
)


def words(text: str) -> str:
    """Lower-case words without accents or punctuation: `LeadTime_(Days)` is `lead time days`."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:200])
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", text.lower()))


def is_total(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(words(cell)))


@dataclass(frozen=True)
class Header:
    """A column's header, which may run over several rows."""

    layers: tuple[Any, ...]

    @cached_property
    def label(self) -> str:
        return " ".join(" ".join(as_name(layer) for layer in self.layers).split())

    @cached_property
    def _spellings(self) -> list[str]:
        texts = [self.label, *(as_name(layer) for layer in reversed(self.layers))]
        bare = [words(re.sub(r"[(\[].*", "", text[:200])) for text in texts]
        return [*map(words, texts), *bare, *(_QUALIFIERS.sub("", text) for text in bare)]

    def rank(self, role: str) -> int | None:
        return next((_RANKS[role][text] for text in self._spellings if text in _RANKS[role]), None)

    @property
    def time_unit(self) -> float | None:
        """Days in the unit that the header names, as in `Lead time (weeks)`."""
        found = (unit_named(word) for word in reversed(words(self.label).split()) if word != "s")
        return next(filter(None, found), None)

    @property
    def is_in_working_days(self) -> bool:
        return bool(re.search(r"\b(?:working|work|business) days?\b", words(self.label)))


def find_roles(
    grid: Grid, row: int, headers: Sequence[Header], roles: Iterable[str], stated: dict[str, str]
) -> dict[str, list[int]]:
    """For each role the columns that fit it best; more than one is ambiguous."""
    roles = list(roles)
    found: dict[str, list[int]] = {}
    for role, name in stated.items():
        if role not in _SYNONYMS:
            grid.refuse("--columns: " + unknown("role", role, _SYNONYMS))
        if role in roles:
            found[role] = [column_named(grid, row, headers, name)]
    taken = {columns[0] for columns in found.values()}
    for role in roles:
        ranks = {i: header.rank(role) for i, header in enumerate(headers) if i not in taken}
        best = min((rank for rank in ranks.values() if rank is not None), default=None)
        if role not in found and best is not None:
            found[role] = [column for column, rank in ranks.items() if rank == best]
            taken.update(found[role])
    return found


def column_named(grid: Grid, row: int, headers: Sequence[Header], name: str) -> int:
    for column, header in enumerate(headers):
        if header.label == name or words(header.label) == words(name):
            return column
    grid.refuse(unknown("column", name, [header.label for header in headers]), row)


def one_each(
    grid: Grid, row: int, headers: Sequence[Header], found: dict[str, list[int]]
) -> dict[str, int]:
    for role, columns in found.items():
        if len(columns) > 1 and role not in ("description", "site", "movement"):
            names = [headers[column].label for column in columns]
            fix = option("columns", f'"{role}={names[0]}"')
            if len(set(names)) == 1:
                grid.refuse(f"two columns are headed {quoted(names[0])}; rename or remove one", row)
            grid.refuse(f"the {role} may be {' or '.join(map(quoted, names))}; set {fix}", row)
    return {role: columns[0] for role, columns in found.items()}
