"""The old name of `hmarl.data.timeline`, until every scenario has switched."""

from hmarl.data.timeline import Need, Table, load_table, read_all

__all__ = ["Need", "Table", "load_table", "read_all"]
