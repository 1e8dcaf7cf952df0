"""Recognise units, and convert them to kW, price per kWh, °C, W/m² and kg/kWh."""

import re
from typing import NamedTuple

from hmarl.data.options import folded

STANDARD = {"power": "kW", "price": "per kWh", "temperature": "°C", "irradiance": "W/m²", "carbon": "kg/kWh"}
ACCEPTED = {
    "power": "W, kW, MW, or Wh, kWh, MWh (per interval), or kW/kWp, W/kWp",
    "price": "a price per kWh or MWh, such as EUR/MWh, USD/kWh or ct/kWh",
    "temperature": "C, F or K",
    "irradiance": "W/m2, kW/m2, or Wh/m2, kWh/m2, J/cm2, MJ/m2 (per interval)",
    "carbon": "g/kWh, kg/kWh, kg/MWh, t/MWh or lb/MWh",
}
_KILO = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_KG = {"g": 1e-3, "kg": 1.0, "t": 1e3, "lb": 0.45359237, "lbs": 0.45359237}
_CENTS = r"p|pence|c|ct|cts|cents?|¢|(?:euro?|us|€)(?:ct|cents?)|øre|öre|ore|rp|rappen|gr|snt"
_MONEY = (
    r"eur|euros?|usd|gbp|jpy|yen|rmb|cny|chf|aud|nzd|cad|dkk|nok|sek|kr|pln|zł|czk|huf|ron|inr|krw|brl|zar"
    r"|[a-z]{0,2}[$€£¥円元]"
)


class Unit(NamedTuple):
    label: str
    quantity: str
    factor: float
    per_interval: bool = False
    """An amount in each interval, to be divided by its hours."""
    offset: float = 0.0


def parse_unit(text: str) -> Unit | None:
    """Return the unit that the whole text spells, if any."""
    label = text.strip(" ()[].")
    unit = re.sub(r"(?:^|[ _])per[ _]", "/", folded(label))
    unit = re.sub(r"[ _^*·]|co2(?:-?eq?)?", "", unit).replace("m-2", "/m2").replace("//", "/")
    if match := re.fullmatch(r"([kmg]?)w(h?)(?:/(kwp?|hh|halfhour|interval|\d+min|h))?", unit):
        return Unit(label, "power", _KILO[match[1]], bool(match[2]) and match[3] != "h")
    if match := re.fullmatch(r"(k?)w(h?)/?(?:m2|sqm)", unit):
        return Unit(label, "irradiance", 1000 * _KILO[match[1]], bool(match[2]))
    if joules := {"j/m2": 1.0, "kj/m2": 1e3, "j/cm2": 1e4, "mj/m2": 1e6}.get(unit):
        return Unit(label, "irradiance", joules / 3600, True)
    if match := re.fullmatch(r"(k?g|t|lbs?)/([km])wh", unit):
        return Unit(label, "carbon", _KG[match[1]] / _KILO[match[2]])
    if match := re.fullmatch(rf"(?:({_CENTS})|{_MONEY})?/([km])wh", unit):
        return Unit(label, "price", (0.01 if match[1] else 1) / _KILO[match[2]])
    if match := re.fullmatch(r"(?:°|o|deg(?:rees?)?)?(c|f|k|celsius|fahrenheit|kelvin)", unit):
        factor, offset = {"c": (1, 0), "f": (5 / 9, -160 / 9), "k": (1, -273.15)}[match[1][0]]
        return Unit(label, "temperature", factor, offset=offset)
    return None


def unit_in_name(name: str) -> Unit | None:
    """Return the unit in a column name such as `Price [EUR/MWh]`, `ghi_w_m2` or `KWH/hh (per half hour)`."""
    name = re.sub(r"(?<=[a-z]{3})(?=[kKM]W[hH]?$)", " ", name)
    name = re.sub(r"(?i)kilowatt[- ]?hours?", "kWh", name)
    joined = re.sub(r"\s*/\s*|[ _]per[ _]", "/", folded(name))
    words = re.findall(r"[^\s_()\[\],:;]+", joined)
    for length in (3, 2, 1):
        for start in reversed(range(len(words) - length + 1)):
            part = words[start : start + length]
            unit = parse_unit("/".join(part)) if length == 2 else None
            if unit := unit or parse_unit(" ".join(part)):
                if unit.label in ("c", "f", "k") and start + 1 < len(words):
                    continue
                if unit.quantity == "power" and re.search(r"price|preis|prix|tarif+$|rate\b|cost", folded(name)):
                    cents = any(re.fullmatch(_CENTS, word) for word in words)
                    return parse_unit(f"{'ct' if cents else ''}/{unit.label}")
                spelled = re.search(re.escape(unit.label), name, re.IGNORECASE)
                return unit._replace(label=spelled[0]) if spelled else unit
    money = [word for word in words if re.fullmatch(f"{_CENTS}|{_MONEY}", word)]
    per = re.search(r"(?:price|preis|prix|rate)(/[km]wh)", "".join(words))
    return parse_unit("".join(money[:1]) + per[1]) if per else None
