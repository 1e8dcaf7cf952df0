import hashlib
import json
import pickle
import shutil

import pytest
from helpers import TOY_FILE

import hmarl


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("run")
    return out, hmarl.compare(TOY_FILE, out=out, workers=1)


@pytest.fixture
def folder(run, tmp_path):
    return shutil.copytree(run[0] / "policies" / "walk", tmp_path / "walk")


def edit(folder, **keys):
    path = folder / "policy.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | keys))


def test_a_stored_policy_scores_the_same_as_an_object_and_as_a_function(run, folder):
    policy, entry = hmarl.load_policy(folder), run[1]["methods"]["walk"]
    for score in (hmarl.evaluate(TOY_FILE, policy), hmarl.evaluate(TOY_FILE, lambda seen: policy(seen), **policy.env)):
        assert (score.objective, score.gap_closed) == pytest.approx((entry["objective"], entry["gap_closed"]))
        assert score.bound == run[1]["bound"]


def test_a_shared_policy_is_scored_with_more_agents_than_it_trained_with(folder):
    policy = hmarl.load_policy(folder)
    score = hmarl.evaluate(TOY_FILE, policy, n_agents=3)
    as_function = hmarl.evaluate(TOY_FILE, lambda seen: policy(seen), **policy.env | {"n_agents": 3})
    assert score.objective == pytest.approx(as_function.objective) and score.gap_closed > 0.5


@pytest.mark.parametrize(
    "damage, message",
    [
        (lambda folder: edit(folder, format=2), "newer"),
        (lambda folder: edit(folder, kind="os:system"), "Unknown kind"),
        (lambda folder: edit(folder, config={}), "damaged"),
        (lambda folder: edit(folder, env={"rules": ["this:s"]}), "plain names"),
        (lambda folder: (folder / "policy.json").write_text('{"format": 1, "ki'), "damaged"),
        (lambda folder: (folder / "weights.npz").write_bytes(b"PK"), "damaged"),
        (lambda folder: (folder / "weights.npz").unlink(), "cannot be read"),
        (shutil.rmtree, "not a stored policy"),
    ],
)
def test_a_damaged_or_newer_policy_gets_a_clear_message(folder, damage, message):
    damage(folder)
    with pytest.raises(hmarl.InputError, match=message):
        hmarl.load_policy(folder)


def test_loading_never_unpickles(folder, tmp_path):
    class Marker:
        def __reduce__(self):
            return (tmp_path / "unpickled").touch, ()

    (folder / "weights.npz").write_bytes(pickle.dumps(Marker()))
    edit(folder, weights_sha256=hashlib.sha256((folder / "weights.npz").read_bytes()).hexdigest())
    with pytest.raises(hmarl.InputError, match="damaged"):
        hmarl.load_policy(folder)
    assert not (tmp_path / "unpickled").exists()
