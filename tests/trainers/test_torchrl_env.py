import pytest
from numpy.testing import assert_allclose, assert_equal

import hmarl
from hmarl.wrappers import PaddedBatch, torchrl_env

torchrl_envs = pytest.importorskip("torchrl.envs", reason="torchrl comes with hmarl[trainers]")


@pytest.mark.parametrize("keys", [{"actions": "continuous"}, {"action_mask": True}], ids=str)
@pytest.mark.parametrize("wrap", [lambda batch: batch, PaddedBatch], ids=["bare", "padded"])
def test_the_specs_describe_the_tensors(wrap, keys):
    torchrl_envs.check_env_specs(torchrl_env(wrap(hmarl.vector_env("hbmes", 3, **keys))))


def test_a_rollout_equals_the_batch_when_episodes_end_at_different_times():
    def batch():
        return hmarl.vector_env(
            "hybrid_storage", 16, episode_steps=30, random_start=True, lead_kwh=60, hydrogen_kwh=100
        )

    played, plain = torchrl_env(batch(), seed=3).rollout(40, break_when_any_done=False), batch()
    terminated = played["next", "terminated"][..., 0].numpy()
    assert (terminated.any(axis=0) & ~terminated.all(axis=0)).any()
    observations, _ = plain.reset(seed=3)
    for step in played.unbind(1):
        assert_equal(step["state"].numpy(), plain.state())
        assert_equal({group: step[group, "observation"].numpy() for group in plain.groups}, observations)
        observations, rewards, *ends, infos = plain.step({group: step[group, "action"] for group in plain.groups})
        assert_equal([step["next", key][:, 0].numpy() for key in ("terminated", "truncated")], ends)
        for group, last in infos.get("final_obs", observations).items():
            assert_equal(step["next", group, "observation"].numpy(), last)
            assert_allclose(step["next", group, "reward"][..., 0], rewards[group], rtol=1e-6)
