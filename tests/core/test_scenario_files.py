import pytest

import hmarl
from hmarl.base.catalogue import read_scenario

TEXT = "defaults: [hbmes, _self_]\r\nsummary: Größe – 20 °C\r\nenv:\r\n  currency: €\r\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scenario").mkdir()
    return tmp_path / "scenario"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("suffix", [".yaml", ".YAML", ".yml", ".Yml"])
def test_a_file_is_found_and_read_however_it_was_saved(folder, encoding, suffix):
    (folder / f"site{suffix}").write_bytes(TEXT.encode(encoding))
    (folder / "bigger.yaml").write_text("defaults: [site]\nenv: {n_buildings: 5}")
    for scenario in ("site", folder / f"site{suffix}", "bigger"):
        file = read_scenario(scenario)
        assert (file.summary, file.env["currency"], file.baseline) == ("Größe – 20 °C", "€", "greedy")


def test_values_have_the_types_that_the_command_line_gives(folder):
    (folder / "site.yaml").write_text("defaults: [hbmes]\nalgos: {a: {rate: 3e-4}}\ndata: {start: 2018-07-01}")
    file = read_scenario("site")
    assert (file.algos["a"]["rate"], file.data["start"]) == (3e-4, "2018-07-01")


@pytest.mark.parametrize(
    "files, message",
    [
        ({"site.yaml": TEXT.replace("Größe – 20 °C", "a").replace("€", "円").encode("shift_jis")}, "save it as UTF-8"),
        ({"site.yaml": TEXT.encode() + b"env: {}"}, "line 5: 'env' is given twice"),
        ({"site.yaml": TEXT.encode(), "site.yml": b"other: 1"}, r"site\.yaml is used"),
    ],
)
def test_a_doubtful_file_gets_a_warning(folder, files, message):
    for name, content in files.items():
        (folder / name).write_bytes(content)
    with pytest.warns(hmarl.InputWarning, match=message):
        read_scenario("site")


@pytest.mark.parametrize("content", [b"", b"\xff\xfea", b"\x00\x01\x02", b"a: [", b"- 1"])
def test_what_is_no_scenario_is_refused_by_name(folder, content):
    (folder / "site.YAML").write_bytes(content)
    with pytest.raises(hmarl.InputError, match=r"site\.YAML"):
        read_scenario("site")
