import gymnasium
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode
from numpy.testing import assert_allclose, assert_equal

import hmarl


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize(
    "name, actions", [("zero_energy_house", "discrete"), ("zero_energy_house", "continuous"), ("hbmes", "discrete")]
)
def test_the_batched_core_equals_gymnasiums_own_loop_over_single_environments(name, actions, mode):
    id_, keys = f"hmarl/{name}-v0", {"actions": actions, "episode_steps": 3, "random_start": True}
    ours = gymnasium.make_vec(id_, 3, autoreset_mode=mode, **keys)
    looped = gymnasium.make_vec(id_, 3, "sync", vector_kwargs={"autoreset_mode": mode}, **keys)
    assert not isinstance(ours, gymnasium.vector.SyncVectorEnv)
    assert (ours.action_space, ours.observation_space) == (looped.action_space, looped.observation_space)
    assert_equal(ours.reset(seed=4)[0], looped.reset(seed=4)[0])
    ours.action_space.seed(0)
    for step in range(12):
        action = ours.action_space.sample()
        own, expected = ours.step(action), looped.step(action)
        for mine, theirs in zip(own[:4], expected[:4], strict=True):
            assert_allclose(mine, theirs, rtol=1e-12)
        if "final_obs" in expected[4]:
            ended = expected[4]["_final_obs"]
            assert_equal(own[4]["_final_obs"], ended)
            assert_equal(own[4]["final_obs"][ended], np.stack(expected[4]["final_obs"][ended]))
        # From the first step on, one environment is out of step with the others.
        mask = np.array([False, True, False]) if step == 0 else (own[2] | own[3]) & (mode == AutoresetMode.DISABLED)
        if mask.any():
            assert_equal(*(env.reset(options={"reset_mask": mask})[0] for env in (ours, looped)))


def test_gymnasiums_vector_wrappers_take_it():
    vector = gymnasium.wrappers.vector
    envs = gymnasium.make_vec("hmarl/hbmes-v0", 2, max_episode_steps=2, action_mask=True, render_mode="ansi")
    listed = vector.DictInfoToList(envs)
    assert listed.reset(seed=0)[1][0]["action_mask"].shape == (envs.single_action_space.nvec.sum(),)
    assert "electricity" in listed.step(np.full((2, 6), 3))[4][1]["cost"]
    counted = vector.NormalizeObservation(vector.RecordEpisodeStatistics(envs))
    counted.reset(seed=0)
    steps = [counted.step(np.full((2, 6), 3)) for _ in range(2)]
    assert_allclose(steps[1][4]["episode"]["r"], steps[0][1] + steps[1][1])
    assert len(set(envs.render())) == 2


def test_misuse_is_refused():
    with pytest.raises(hmarl.InputError, match="NextStep"):
        gymnasium.make_vec("hmarl/hbmes-v0", 2, autoreset_mode="later")
    envs = gymnasium.make_vec("hmarl/hbmes-v0", 2, autoreset_mode="Disabled", episode_steps=1)
    envs.reset(seed=0)
    with pytest.raises(hmarl.InputError, match="for each of 2 environments"):
        envs.step(np.zeros((6, 2), int))
    envs.step(np.zeros((2, 6), int))
    with pytest.raises(RuntimeError, match="reset_mask"):
        envs.step(np.zeros((2, 6), int))
