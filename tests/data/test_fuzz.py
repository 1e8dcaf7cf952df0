"""Any file gives a series or an InputError. For a longer run: HMARL_FUZZ_SEEDS=400 pytest tests/data/test_fuzz.py"""

import gzip
import os
import random
import re

import numpy as np
import pytest
from downloads import DOWNLOADS, Download, csv, nem12, plain, table

from hmarl import InputError
from hmarl.data import read_series

FILES_A_SEED = 50
DAY_ROWS = (
    "date," + ",".join(f"{hour}:00" for hour in range(24)) + "".join(f"\n2023-07-1{d}" + ",1.5" * 24 for d in "345")
)
GREEN_BUTTON = table(
    "<feed><entry><ReadingType><uom>72</uom><powerOfTenMultiplier>0</powerOfTenMultiplier></ReadingType>",
    "<IntervalReading><timePeriod><start>{unix}</start></timePeriod><value>{v}</value></IntervalReading>",
    footer="<LocalTimeParameters><tzOffset>3600</tzOffset></LocalTimeParameters></entry></feed>",
)
ORIGINALS = [
    *DOWNLOADS.values(),
    *[Download(csv(nem12()), keys={"select": "E1"})] * 6,
    *[
        Download(DAY_ROWS, keys={"unit": "kW"}),
        Download(GREEN_BUTTON),
        Download(plain("time,kWh"), keys={"cumulative": True}),
    ]
    * 3,
    *[
        Download(table("Month,Hour,kW", "{t.month},{t.hour},{v}")),
        Download(table("Date,Period,kW", "{t:%F},{t.hour},{v}")),
    ]
    * 2,
]
TOKENS = [
    *",;\t|\"'\n\r{}[]():/-+.*=#\\ \0é万²٣",
    *("", "0", "-1", "24", "99", "1e308", "1e-320", "nan", "inf", "null", "true", "9" * 30, "0" * 5000, " " * 3000),
    *("1800-01-01", "2190-12-31", "2023-02-29", "2023-03-26 02:30", "2023-10-29 02:00", "24:00", "+99:99", "Z", "UTC"),
    *(
        "kW",
        "[kWh]",
        "°F",
        "time",
        "unit",
        "year",
        "hour",
        "200",
        "300",
        "400",
        "[]",
        "{}",
        "[[",
        '{"time":',
        "\\ud800",
    ),
]
KEYS = {
    "column": ["*", "a+b", "[", "", ["kW", "time"]],
    "select": ["*", "E1+B1", "=", "+", "", ["1", "2"]],
    "unit": ["kWh", "1e9 GW", "/", "W/m2"],
    "timezone": ["UTC", "America/Havana", "Australia/Lord_Howe", "+19.99", "/", "Europe"],
    "time_column": ["time", "kW", ["date", "hour"]],
    "stamps": ["start", "end", "within"],
    "cumulative": [True, False],
    "day_first": [True, False],
    "decimal": ["point", "comma"],
    "table": ["1", "2", "*"],
    "encoding": ["utf-16", "latin-1", "hex", "\0"],
    "max_gap_hours": [0, 1e9],
    "scale": [0, -1, 1e308],
    "shift_hours": [-24, 0.001],
}


def spoiled(text, rng):
    """Return the text with a token replaced once or everywhere, or a stretch dropped, repeated or moved."""
    pieces = re.findall(rng.choice([r"\w+|\W", r"[^,\n]+|[,\n]", r".*\n?"]), text) or [""]
    first = rng.randrange(min(len(pieces), rng.choice([12, 60, len(pieces)])))
    last = first + rng.choice([1, 1, 3, 40, len(pieces)])
    other = rng.choice([*rng.choices(TOKENS, k=3), rng.choice(pieces)])
    before, stretch, after = pieces[:first], pieces[first:last], pieces[last:]
    return "".join(
        rng.choice(
            [
                [*before, other, *pieces[first + 1 :]],
                [*before, other, *pieces[first:]],
                [other[:40] if piece == pieces[first] else piece for piece in pieces],
                [*before, *after],
                [*before, *stretch, *stretch, *after],
                [*before, *after, *stretch],
                [*pieces, "\n", rng.choice(ORIGINALS).text],
            ]
        )
    )


def fuzzed(rng):
    text, quantity, keys = rng.choice(ORIGINALS)
    for _ in range(rng.choice([1, 1, 2, 4])):
        text = spoiled(text, rng)
    content = text.encode(rng.choice(["utf-8"] * 6 + ["utf-16", "cp932"]), "replace")
    if rng.random() < 0.05:
        content = gzip.compress(content)[: rng.choice([None, 99])]
    more = {key: rng.choice(KEYS[key]) for key in rng.sample(sorted(KEYS), rng.choice([0, 0, 1, 2]))}
    return content, quantity, keys | more


@pytest.mark.filterwarnings("error", "ignore::hmarl.InputWarning")
@pytest.mark.parametrize("seed", range(int(os.environ.get("HMARL_FUZZ_SEEDS", 4))))
def test_a_spoiled_file_gives_a_series_or_an_input_error(tmp_path, seed):
    rng, read = random.Random(seed), 0
    for _ in range(FILES_A_SEED):
        content, quantity, keys = fuzzed(rng)
        (tmp_path / "file").write_bytes(content)
        try:
            series = read_series(tmp_path / "file", quantity, **keys)
        except InputError as error:
            assert len(str(error)) < 6000
            continue
        steps = np.unique(np.diff(series.index.asi8))
        assert len(steps) == 1 and steps[0] > 0 and np.isfinite(series).all()
        read += 1
    assert 0 < read < FILES_A_SEED
