"""Rules adjust the agents' actions before the physics sees them. See docs/rules.md."""

from hmarl.core.rule import Rule
from hmarl.rules.comfort import comfort_gate
from hmarl.rules.custom import rule
from hmarl.rules.export import no_export, surplus_first
from hmarl.rules.guarantees import comfort_band, departure_guarantee
from hmarl.rules.least_load import least_load
from hmarl.rules.storage import storage_limits
from hmarl.rules.wrapper import with_rules

__all__ = [
    "Rule",
    "comfort_band",
    "comfort_gate",
    "departure_guarantee",
    "least_load",
    "no_export",
    "rule",
    "storage_limits",
    "surplus_first",
    "with_rules",
]
