"""Read Green Button XML (NAESB ESPI)."""

from typing import Any

import pandas as pd

from hmarl.data.sheet import Sheet
from hmarl.errors import InputError

_UNITS = {"72": "Wh", "38": "W"}
_FLOWS = {"1": "import", "19": "export", "4": "net"}


def green_button_sheet(text: str) -> Sheet:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(text.lstrip())
        rows = _readings(root)
        offset_s = root.findtext(".//{*}LocalTimeParameters/{*}tzOffset")
        zone = f"{int(offset_s) / 3600:+g}" if offset_s else None
    except DefusedXmlException:
        raise InputError("XML with entity definitions is refused. Download the file again.") from None
    except (ElementTree.ParseError, ValueError, OverflowError) as error:
        raise InputError(f"the XML cannot be read ({error}).") from None
    if not rows:
        raise InputError("the XML holds no Green Button readings of electricity (IntervalReading in Wh or W).")
    return Sheet(pd.DataFrame(rows, columns=["start", "value", "unit", "flow", "meter"]), zone=zone)


def _readings(root: Any) -> list[tuple[str, ...]]:
    entries = root.findall(".//{*}entry") or [root]
    types = [(entry, kind) for entry in entries if (kind := entry.find(".//{*}ReadingType")) is not None]
    meters = [entry for entry in entries if entry.find(".//{*}MeterReading") is not None]
    rows: list[tuple[str, ...]] = []
    for entry in entries:
        readings = entry.findall(".//{*}IntervalReading")
        if not readings:
            continue
        own = _links(entry, "self") + _links(entry, "up")
        meter = next(
            (m for m in meters if any(link.startswith(f"{name}/") for name in _links(m, "self") for link in own)), None
        )
        related = [] if meter is None else _links(meter, "related")
        kinds = [kind for holder, kind in types if len(types) == 1 or set(_links(holder, "self")) & set(related)]
        if len(kinds) != 1:
            raise ValueError("a block of readings has no ReadingType to give its unit")
        if unit := _UNITS.get(kinds[0].findtext("{*}uom", "").strip()):
            scale = 10.0 ** int(kinds[0].findtext("{*}powerOfTenMultiplier") or 0)
            flow = _FLOWS.get(kinds[0].findtext("{*}flowDirection", "").strip(), "other")
            label = f"meter {1 if meter is None else meters.index(meter) + 1}"
            for reading in readings:
                value = float(reading.findtext("{*}value") or "nan") * scale
                rows.append((reading.findtext("{*}timePeriod/{*}start", "").strip(), str(value), unit, flow, label))
    return rows


def _links(entry: Any, relation: str) -> list[str]:
    return [link.get("href", "") for link in entry.findall("{*}link") if link.get("rel") == relation]
