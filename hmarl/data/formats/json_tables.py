"""Find the tables in JSON, at any depth: lists of records or rows, parallel arrays, and values keyed by their time."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import pandas as pd

from hmarl.data.cells import check_size
from hmarl.data.formats.json_text import parse_json
from hmarl.data.layout import distinct_names, kinds_of
from hmarl.data.sheet import Sheet
from hmarl.data.stamps import has_date, looks_like_time
from hmarl.errors import InputError

MAX_TABLES = 200
_MAX_FACTS, _MAX_LABELS = 400, 20
_LABEL_FIELDS = ("name", "label", "title", "type", "id", "key")
_HEADER_FIELDS = ("columns", "fields", "header", "headers", "names")

Columns = dict[str, list[str]]
Labels = dict[str, str]


def json_sheets(text: str) -> list[Sheet]:
    """Return the tables, each named by its path. Every field outside them becomes a line of their preamble."""
    search = _Search()
    search.visit(parse_json(text), "", {})
    if not search.parts:
        raise InputError("the JSON holds no list of records, no parallel arrays and no values keyed by time.")
    return [Sheet(_frame(parts), search.facts, name=path or "1") for path, parts in search.parts.items()]


class _Search:
    """A walk through one document."""

    def __init__(self) -> None:
        self.parts: dict[str, list[Columns]] = {}
        """By path. A path has several parts where it passes through a list, as of meters or of days."""
        self.facts: list[list[str]] = []
        self._cells = 0

    def visit(self, node: Any, path: str, labels: Labels) -> None:
        if isinstance(node, list):
            self._visit_list(node, path, labels)
        elif not isinstance(node, dict):
            self._note([path, _text(node)])
        elif _is_keyed_by_time(node):
            self._visit_list([_timed_record(time, value) for time, value in node.items()], path, labels)
        else:
            self._visit_object(node, path, labels)

    def _visit_object(self, node: dict[str, Any], path: str, labels: Labels) -> None:
        rest = dict(node)
        self._take_rows_under_header(rest, path, labels)
        self._take_parallel_arrays(rest, path, labels)
        timed = {key: child for key, child in rest.items() if _is_keyed_by_time(child) and _is_flat(child.values())}
        if timed:
            times = list(dict.fromkeys(time for values in timed.values() for time in values))
            check_size(cells=len(times) * len(timed), columns=len(timed))
            columns = {key: [_text(values.get(time)) for time in times] for key, values in timed.items()}
            self._add(path, {_time_name(columns): list(map(_stamp, times)), **columns}, labels)
        for key, child in rest.items():
            if key not in timed:
                self.visit(child, _joined(path, key), labels)

    def _take_rows_under_header(self, node: dict[str, Any], path: str, labels: Labels) -> None:
        """`{"columns": [...], "data": [[...], ...]}`, with an `index` beside them if pandas wrote it."""
        header: list[Any] = next((node[key] for key in _HEADER_FIELDS if isinstance(node.get(key), list)), [])
        names = [_label(name) if isinstance(name, dict) else _text(name) for name in header]
        for key, rows in list(node.items()):
            if names and _is_rows(rows) and len(rows[0]) == len(names):
                columns = _transposed(names, node.pop(key))
                if _is_array(node.get("index")) and len(node["index"]) == len(rows):
                    columns = {_time_name(columns): list(map(_text, node.pop("index"))), **columns}
                self._add(_joined(path, key), columns, labels)

    def _take_parallel_arrays(self, node: dict[str, Any], path: str, labels: Labels) -> None:
        """An array of times takes the arrays of its length that stand beside it or one level further down."""
        lengths = {len(child) for child in node.values() if _is_array(child) and _is_stamp(_text(child[0]))}
        lengths |= {len(node["year"])} if _is_array(node.get("year")) else set()
        arrays = list(_arrays(node)) if lengths else []
        for length in sorted(lengths, reverse=True)[:MAX_TABLES]:
            found = [(name, array) for name, array in arrays if len(array) == length]
            if len(found) > 1:
                names = distinct_names([name for name, _ in found])
                columns = {name: list(map(_text, array)) for name, (_, array) in zip(names, found, strict=True)}
                self._add(path if len(lengths) == 1 else _joined(path, names[0]), columns, labels)

    def _visit_list(self, node: list[Any], path: str, labels: Labels) -> None:
        if _is_rows(node):
            first = list(map(_text, node[0]))
            headed = set(kinds_of(first)) == {"t"}
            names = first if headed else ["time", *["value"] * (len(first) - 1)]
            self._add(path, _transposed(names, node[headed:]), labels)
            return
        records = [_flattened(entry) for entry in node if isinstance(entry, dict)]
        names = list(dict.fromkeys(name for record in records for name in record))
        check_size(cells=len(names) * len(records), columns=len(names))
        if _has_times(records):
            self._add(path, {name: [record.get(name, "") for record in records] for name in names}, labels)
        elif len(records) <= _MAX_FACTS:
            for record in records:  # such as {"name": "T2M", "unit": "C"}
                self._note(list(record.values()))
        holders = [entry for entry in node if _holds_lists(entry)]
        for number, entry in enumerate(holders, 1):
            own = _labels_of(entry) | ({"entry": f"entry {number}"} if len(holders) > 1 else {})
            self.visit(entry, path, dict(islice((labels | own).items(), _MAX_LABELS)))

    def _add(self, path: str, columns: Columns, labels: Labels) -> None:
        """Keep a table. The fields of the records around it label its rows, and give the date if it has none."""
        length = len(next(iter(columns.values()), []))
        if not length:
            return
        dated = any(_is_stamp(cells[0]) for cells in columns.values())
        for name, text in labels.items():
            if name not in columns and not (dated and _is_stamp(text)):
                columns[name] = [text] * length
        self._cells += length * len(columns)
        check_size(cells=self._cells, columns=len(columns))
        self.parts.setdefault(path, []).append(columns)
        if len(self.parts) > MAX_TABLES:
            raise InputError(f"the JSON holds more than {MAX_TABLES} tables. Export the one that is meant.")

    def _note(self, row: list[str]) -> None:
        if len(self.facts) < _MAX_FACTS and row not in self.facts:
            self.facts.append(row)


def _frame(parts: list[Columns]) -> pd.DataFrame:
    names = list(dict.fromkeys(name for part in parts for name in part))
    lengths = [len(next(iter(part.values()))) for part in parts]
    check_size(cells=len(names) * sum(lengths), columns=len(names))
    columns = {
        name: [cell for part, length in zip(parts, lengths, strict=True) for cell in part.get(name, [""] * length)]
        for name in names
    }
    frame = pd.DataFrame(columns, index=pd.RangeIndex(sum(lengths)) + 1, dtype=object)
    return frame.set_axis(distinct_names(names), axis=1)


def _is_flat(values: Any) -> bool:
    return not any(isinstance(value, dict | list) for value in values)


def _is_array(node: Any) -> bool:
    return isinstance(node, list) and len(node) > 1 and _is_flat(node)


def _is_rows(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and all(map(_is_array, node))


def _holds_lists(node: Any) -> bool:
    if isinstance(node, dict):
        return _is_keyed_by_time(node) or any(map(_holds_lists, node.values()))
    return isinstance(node, list) and bool(node)


def _is_stamp(text: str) -> bool:
    return bool(re.fullmatch(r"\d{9,10}(\d{3}){0,3}(\.\d+)?", text)) or has_date(text)


def _has_times(records: list[dict[str, str]]) -> bool:
    fields = [field for record in records[:3] for field in record.items()]
    return any(_is_stamp(text) or looks_like_time(text) or re.search("(?i)hour|period", name) for name, text in fields)


def _is_keyed_by_time(node: Any) -> bool:
    return isinstance(node, dict) and len(node) > 1 and all(_is_stamp(key) for key in islice(node, 2))


def _stamp(key: str) -> str:
    return key.partition(" #")[0]


def _timed_record(time: str, value: Any) -> dict[str, Any]:
    fields = value if isinstance(value, dict) and not _is_keyed_by_time(value) else {"value": value}
    return {_time_name(fields): _stamp(time), **fields}


def _time_name(taken: Any) -> str:
    return "time of entry" if "time" in taken else "time"


def _text(value: Any) -> str:
    return value if isinstance(value, str) else str(value).lower() if isinstance(value, bool) else ""


def _joined(path: str, key: str) -> str:
    return f"{path}.{key}"[-200:] if path else key[-200:]


def _flattened(record: dict[str, Any], path: str = "") -> dict[str, str]:
    """Return the fields of a record and of the objects in it, such as `intensity.actual`."""
    fields: dict[str, str] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            fields |= {} if _is_keyed_by_time(value) else _flattened(value, _joined(path, key))
        elif not isinstance(value, list):
            fields[_joined(path, key)] = _text(value)
    return fields


def _labels_of(entry: Any) -> Labels:
    """Return a record's words and identifiers. Its other numbers are totals or coordinates, and no readings."""
    fields = _flattened(entry) if isinstance(entry, dict) else {}
    return {
        name: text
        for name, text in fields.items()
        if "units" not in name.rpartition(".")[0] and (kinds_of([text]) in "td" or re.search(r"(?i)(\b|_)id$", name))
    }


def _label(record: dict[str, Any]) -> str:
    return next((record[key] for key in _LABEL_FIELDS if isinstance(record.get(key), str)), "")


def _arrays(node: dict[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    """Yield the arrays of an object, of its objects that have no times of their own, and of its named series."""
    for key, child in node.items():
        if _is_array(child):
            yield key, child
            continue
        for holder in child if isinstance(child, list) else [child]:
            arrays = {name: one for name, one in holder.items() if _is_array(one)} if isinstance(holder, dict) else {}
            if not any(has_date(_text(array[0])) for array in arrays.values()):
                for name, array in arrays.items():
                    title = _label(holder) or (key if name in ("data", "values") else name)
                    unit = _text(holder.get("unit") or holder.get("units"))
                    yield (title if len(arrays) == 1 else name) + f" ({unit})" * bool(unit), array


def _transposed(names: list[str], rows: list[list[Any]]) -> Columns:
    """Return rows as columns. A row of another length cannot be matched to the names, and stays empty."""
    check_size(cells=len(names) * len(rows), columns=len(names))
    fitting = [row if len(row) == len(names) else [None] * len(names) for row in rows]
    return {name: [_text(row[i]) for row in fitting] for i, name in enumerate(distinct_names(names))}
