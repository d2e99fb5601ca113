"""The one shape of prices: by the key of the limit, and then by the place where it is active."""

from collections.abc import Callable, Iterable
from typing import Any

from kingpost.models.values import Id

Price = tuple[str, str, float]
PriceTable = dict[str, dict[str, float]]


def price_table(prices: Iterable[Price]) -> PriceTable:
    """Prices of one key and place add up. A limit without a price is left out."""
    table: PriceTable = {}
    for key, place, price in prices:
        if price:
            places = table.setdefault(key, {})
            places[place] = places.get(place, 0.0) + float(price)
    return table


def size_places(structure: Any) -> Callable[[Id], str]:
    """Names the place of a member's area: its group, if it has one."""
    groups = {member: name for name, members in getattr(structure, "groups", {}).items() for member in members}
    return lambda member: f"group {groups[member]}" if member in groups else f"member {member}"
