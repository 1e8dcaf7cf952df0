"""A policy on disk: `policy.json`, a plain configuration, and `weights.npz`, plain arrays."""

import hashlib
from dataclasses import asdict
from pathlib import Path

from hmarl.algos.origin import Origin
from hmarl.algos.policy import Policy
from hmarl.base.files import read_json, read_tree, readable, write_json, write_tree
from hmarl.base.settings import locate
from hmarl.errors import InputError, unknown

# A stored file picks from this table; it never names code itself.
_KINDS = {
    "network": "hmarl.algos.network:NetworkPolicy",
    "joint_network": "hmarl.algos.joint:JointPolicy",
    "table": "hmarl.algos.tabular.policy:TablePolicy",
    "rule": "hmarl.algos.tuning:RulePolicy",
    "mpc": "hmarl.algos.mpc:MpcPolicy",
}


def save_policy(policy: Policy, folder: Path) -> None:
    config, weights = policy.export()
    write_tree(folder / "weights.npz", weights)
    description = {"kind": policy.kind, "scenario": policy.scenario, "env": policy.env, "config": config}
    if policy.origin:
        description["origin"] = asdict(policy.origin)
    write_json(folder / "policy.json", description | {"weights_sha256": _digest(folder / "weights.npz")})


def load_policy(path: str | Path) -> Policy:
    """Load the folder `policies/<method>` of a run. Loading runs no code from it."""
    folder = Path(path).expanduser()
    if not (folder / "policy.json").is_file():
        raise InputError(f"{folder} is not a stored policy: it has no policy.json. Look in a run's `policies` folder.")
    description = read_json(folder / "policy.json")
    with readable(folder):
        if description["kind"] not in _KINDS:
            raise unknown(f"kind of policy in {folder}:", description["kind"], _KINDS)
        if _digest(folder / "weights.npz") != description["weights_sha256"]:
            raise InputError(f"{folder / 'weights.npz'} is damaged: it does not match its checksum in policy.json.")
        policy = locate(_KINDS[description["kind"]], "kind").restore(
            description["config"], read_tree(folder / "weights.npz")
        )
        policy.scenario, policy.env = str(description["scenario"]), dict(description["env"])
        # A user's rule is stored by its bare name, since `module:name` would be imported.
        if any(not isinstance(rule, str) or ":" in rule for rule in policy.env.get("rules") or ()):
            raise InputError(f"{folder / 'policy.json'} is damaged: env.rules must hold plain names.")
        origin = description.get("origin")
        policy.origin = Origin(**origin) if origin else Origin.inferred(policy.scenario, policy.env)
    return policy


def _digest(path: Path) -> str:
    with readable(path):
        return hashlib.sha256(path.read_bytes()).hexdigest()
