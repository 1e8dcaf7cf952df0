import numpy as np
import torch

from hmarl.algos.replay import ReplayMemory, Transitions, fold


def test_returns_stop_at_an_end_and_bootstrap_unless_it_is_a_termination():
    def step(reward, discount, following, ended):
        zeros = np.zeros((3, 1))
        rewards = zeros + np.array([reward, -reward])
        return Transitions(zeros, zeros, rewards, zeros + following, np.c_[discount]), np.array(ended, bool)

    # The environments: running on, truncated in the second step, terminated in it.
    folded = fold(
        [step(1, [0.5] * 3, 1, [0] * 3), step(2, [0.5, 0.5, 0], 2, [0, 1, 1]), step(4, [0.5] * 3, 3, [0] * 3)]
    )
    assert folded.rewards.T.tolist() == [[3, 2, 2], [-3, -2, -2]]
    assert folded.discount.ravel().tolist() == [0.125, 0.25, 0]
    assert folded.next_seen.ravel().tolist() == [3, 2, 2]


def test_the_memory_keeps_the_latest_transitions_whole():
    memory = ReplayMemory(4, "cpu", seen=1, actions=1, rewards=1)
    for values in (np.arange(3), np.arange(3, 9), np.arange(9, 10)):
        memory.add(Transitions(*(values[:, None] + 10 * field for field in range(5))))
    batch = memory.sample(100, np.random.default_rng(0))
    assert set(batch.seen[0].tolist()) == {6, 7, 8, 9}
    torch.testing.assert_close(list(batch), [batch.seen + 10 * field for field in range(5)])
