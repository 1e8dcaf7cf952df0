"""Rules adjust the agents' actions before the physics sees them."""

from hmarl.core.rule import Rule
from hmarl.rules.custom import rule
from hmarl.rules.storage import storage_limits
from hmarl.rules.wrapper import with_rules

__all__ = ["Rule", "rule", "storage_limits", "with_rules"]
