"""Recognise units, and convert them to kW, price per kWh, °C, W/m² and kg/kWh."""

import functools
import re
from typing import NamedTuple

from hmarl.data.options import folded

ACCEPTED = {
    "power": "W, kW, MW, or Wh, kWh, MWh (per interval), or kW/kWp, W/kWp",
    "price": "a price per kWh or MWh, such as EUR/MWh, USD/kWh or ct/kWh",
    "temperature": "C, F or K",
    "irradiance": "W/m2, kW/m2, or Wh/m2, kWh/m2, J/cm2, MJ/m2 (per interval)",
    "carbon": "g/kWh, kg/kWh, kg/MWh, t/MWh or lb/MWh",
}
_KILO = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_KG = {"g": 1e-3, "kg": 1.0, "t": 1e3, "lb": 0.45359237, "lbs": 0.45359237}
_JOULES_PER_M2 = {"j/m2": 1.0, "kj/m2": 1e3, "j/cm2": 1e4, "mj/m2": 1e6}
_CENTS = r"p|pence|c|ct|cts|cents?|¢|(?:euro?|us|€)(?:ct|cents?)|ct?€|øre|öre|ore|rp|rappen|gr|snt"
_MONEY = (
    r"eur|euros?|usd|gbp|jpy|yen|rmb|cny|chf|aud|nzd|cad|dkk|nok|sek|kr|pln|zł|czk|huf|ron|inr|krw|brl|zar"
    r"|bgn|clp|cop|hkd|ils|isk|mxn|myr|php|rsd|rub|sgd|thb|try|tl|twd|uah|rs|kč|ft|lei|dollars?|yuan|won"
    r"|[a-z]{0,2}[$€£¥₹₩円元원]"
)
_SPELLINGS = {
    r"(?:^|[ _])(?:per|pro|je)[ _]": "/",
    r"co2(?:[- ]?eq?)?|[ _^*·⋅]": "",
    r"kilo(?=w)|千(?=瓦)|к(?=вт)": "k",
    r"mega(?=w)|兆(?=瓦)|м(?=вт)": "m",
    r"giga(?=w)": "g",
    r"watts?|瓦|вт": "w",
    r"(?<=w)[-.]?(?:hours?|hrs?|hs?|stunden?|ч|时|時)(?![a-z])": "h",
    r"(?<=w)(?:ac|dc)$": "",
    r"(?<=[kmg]w)(h?)(?:el?|th)$": r"\1",
    r"\.?m[-−]2|/+(?:sq\.?m|squaremet(?:er|re))": "/m2",
    r"/(?:hr|hour)$": "/h",
    r"//": "/",
}
"""Other ways to write the same unit, replaced in this order."""
_WORDS_FOR_NUMBERS = {
    r"百万|百萬|millions?|mio\.?|млн\.?": 1e6,
    r"[億亿]": 1e8,
    r"[万萬]": 1e4,
    r"千(?!瓦)|thousands?|tsd\.?|tausend|тыс\.?|['’]000s?|000s": 1e3,
    r"tenths?|zehntel|1/10(?!\d)": 0.1,
    r"hundredths?|1/100(?!\d)": 0.01,
}
_NUMERAL = re.compile(r"(?:[x×*] ?)?(?:(?:10\^|10\*\*|1e)([-+]?\d)|(10{0,2}(?:[,.' ]?000){1,3}|0[.,]0{0,3}1))(?!\d)")
_SUPERSCRIPTS = str.maketrans("⁻¹²³⁴⁵⁶⁷⁸⁹", "-123456789")
_FACTOR = (
    r"(?:[x×*/÷] ?10+(?:[,.]000)*|(?<![\w.])10+ ?[x×*]|10\^-?\d|(?<![\w.])(?:1[,.']?000|0[.,]0*1))(?![\d.,]| ?min)"
)
_LONGEST = 300


class Unit(NamedTuple):
    label: str
    quantity: str
    factor: float
    per_interval: bool = False
    """An amount in each interval, to be divided by its hours."""
    offset: float = 0.0

    @property
    def meaning(self) -> tuple[str, float, bool, float]:
        """What two spellings of one unit share."""
        return self.quantity, self.factor, self.per_interval, self.offset


@functools.lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """Return the unit that the whole text spells, if any. It may begin with a multiplier, as 万kW and 0.1 °C do."""
    if len(text) > _LONGEST:
        return None
    label = text.strip(" ()[].")
    times, rest = _multiplier(label)
    unit = _plain_unit(rest, label)
    return unit._replace(factor=unit.factor * times) if unit else None


def _multiplier(label: str) -> tuple[float, str]:
    text = folded(re.sub(r"(?<=10)⁻?[¹²³⁴-⁹]", lambda power: f"^{power[0].translate(_SUPERSCRIPTS)}", label))
    text = text.removeprefix("in ")
    if match := _NUMERAL.match(text):
        power, digits = match.groups(default="")
        number = digits.replace(",", ".") if digits.startswith("0") else re.sub(r"\D", "", digits)
        return (10.0 ** int(power) if power else float(number)), text[match.end() :]
    for words, times in _WORDS_FOR_NUMBERS.items():
        if match := re.match(rf"(?:{words})(?: of)?(?: an?\b)?", text):
            return times, text[match.end() :]
    return 1.0, text


def _plain_unit(unit: str, label: str) -> Unit | None:
    for spelling, usual in _SPELLINGS.items():
        unit = re.sub(spelling, usual, unit)
    if match := re.fullmatch(r"([kmg]?)w(h?)(?:/(kwp?|hh|halfhour|interval|\d+min|h))?", unit):
        return Unit(label, "power", _KILO[match[1]], bool(match[2]) and match[3] != "h")
    if match := re.fullmatch(r"(k?)w(h?)/?(?:m2|sqm)", unit):
        return Unit(label, "irradiance", 1000 * _KILO[match[1]], bool(match[2]))
    if joules := _JOULES_PER_M2.get(unit):
        return Unit(label, "irradiance", joules / 3600, True)
    if (match := re.fullmatch(r"(.+/c?m2)/(h|d|day)", unit)) and (amount := _plain_unit(match[1], label)):
        return Unit(label, "irradiance", amount.factor / (1 if match[2] == "h" else 24))
    if match := re.fullmatch(r"(k?g|t|lbs?)/([km])wh", unit):
        return Unit(label, "carbon", _KG[match[1]] / _KILO[match[2]])
    if match := re.fullmatch(rf"(?:({_CENTS})|{_MONEY})?/([km])wh", unit):
        return Unit(label, "price", (0.01 if match[1] else 1) / _KILO[match[2]])
    if match := re.fullmatch(r"(?:°|o|deg(?:rees?|\.)?|grad)?(c|f|k|celsius|centigrade|fahrenheit|kelvin)", unit):
        factor, offset = {"c": (1, 0), "f": (5 / 9, -160 / 9), "k": (1, -273.15)}[match[1][0]]
        return Unit(label, "temperature", factor, offset=offset)
    return None


def bracketed(text: str) -> list[str]:
    """Return what stands in brackets, where units usually do."""
    return [part.strip() for part in re.findall(r"[(\[（［]([^()\[\]（）［］]+)[)\]）］]", text[: _LONGEST * 4])]


@functools.lru_cache(maxsize=4096)
def unit_in_name(name: str) -> Unit | None:
    """Return the unit in a column name such as `Price [EUR/MWh]`, `ghi_w_m2` or `KWH/hh (per half hour)`."""
    name = re.sub(r"(?<=[a-z]{3})(?=[kKM]W[hH]?$)", " ", name[:_LONGEST])
    name = re.sub(r"(?i)kilowatt[- ]?hours?", "kWh", name)
    for part in _unit_places(name):
        if _multiplier(part)[0] != 1 and (unit := parse_unit(part)):
            return unit
    joined = re.sub(r"\s*/\s*|[ _]per[ _]", "/", folded(name))
    words = re.findall(r"[^\s_()\[\],:;]+", joined)
    for length in (3, 2, 1):
        for start in reversed(range(len(words) - length + 1)):
            part_words = words[start : start + length]
            if re.match(r"in$|[x×*]?\d", part_words[0]):  # home_1000_kw counts homes
                continue
            unit = parse_unit("/".join(part_words)) if length == 2 else None
            if unit := unit or parse_unit(" ".join(part_words)):
                if unit.label in ("c", "f", "k") and start + 1 < len(words):
                    continue
                if unit.quantity == "power" and _names_a_price(folded(name)):
                    cents = any(re.fullmatch(_CENTS, word) for word in words)
                    return parse_unit(f"{'ct' if cents else ''}/{unit.label}")
                spelled = re.search(re.escape(unit.label), name, re.IGNORECASE)
                return unit._replace(label=spelled[0]) if spelled else unit
    money = [word for word in words if re.fullmatch(f"{_CENTS}|{_MONEY}", word)]
    per = re.search(r"(?:price|preis|prix|rate)(/[km]wh)", "".join(words))
    return parse_unit("".join(money[:1]) + per[1]) if per else None


def _unit_places(name: str) -> list[str]:
    return [*bracketed(name), *re.findall(r"(?i)\bin (.+)", name)]


def _names_a_price(name: str) -> bool:
    """`Price (kWh)` is a price per kWh, but `Usage at night rate (kWh)` is energy."""
    rate = re.search(r"tarif+$|rate\b", name) and not re.search(r"consum|usage|verbrauch|reading", name)
    return bool(rate or re.search(r"price|preis|prix|cost", name))


def unit_run_into_name(name: str) -> Unit | None:
    """Return a unit that no space or bracket sets apart, as in `tempF`, `centsPerKwh` or `使用量kWh`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?!(?<=[km])W)(?=[A-Z])", " ", name[:_LONGEST])
    spaced = re.sub(r"(?i)(te?mp|temperature)([cf])$", r"\1 \2", spaced)
    spaced = re.sub(r"(?<=[一-鿿])(?<![百万萬千億亿円元])(?=[百万萬千億亿]*[円元]?/?[kKMG]?[wW])", " ", spaced)
    unit = unit_in_name(spaced)
    if unit and len(unit.label) == 1:  # PhaseC is no temperature
        about = r"te?mp" if unit.quantity == "temperature" else r"power|load|leistung|demand"
        return unit if re.search(about, folded(name)) else None
    return unit


def odd_factor(name: str) -> str | None:
    """Return a unit such as `kWh x 10`, which does not say whether its factor was applied or still has to be."""
    trailing = re.findall(r"(?i)\b[kmg]?wh? ?[x×*] ?10+$", name[:_LONGEST])
    for part in (*bracketed(name), *trailing):
        rest = re.sub(_FACTOR, " ", folded(part))
        if rest != folded(part) and not parse_unit(part) and (not rest.strip() or unit_in_name(rest)):
            return part
    return None
