"""AgileRL's MADDPG: five agents, two hidden layers of 64, batch 256. Prints updates a second."""

import torch
from agilerl.algorithms.maddpg import MADDPG
from gymnasium import spaces
from tensordict import TensorDict
from timing import calls_per_second

torch.set_num_threads(1)
BATCH = 256
# The spaces of hbmes with three buildings: (observation size, actions).
SIZES = {"battery": (6, 7), "hydrogen": (15, 7), "first": (5, 9), "second": (5, 9), "third": (5, 9)}

learner = MADDPG(
    [spaces.Box(-1, 1, (size,)) for size, _ in SIZES.values()],
    [spaces.Discrete(actions) for _, actions in SIZES.values()],
    list(SIZES),
    batch_size=BATCH,
    net_config={"latent_dim": 64, "encoder_config": {"hidden_size": [64]}, "head_config": {"hidden_size": [64]}},
)
widths = {"obs": lambda s: s[0], "next_obs": lambda s: s[0], "action": lambda s: s[1], "reward": lambda s: 1}
fields = {
    name: {agent: torch.rand(BATCH, width(size)) for agent, size in SIZES.items()} for name, width in widths.items()
}
batch = TensorDict(fields | {"done": {agent: torch.zeros(BATCH, 1) for agent in SIZES}}, batch_size=[BATCH])
print(calls_per_second(lambda: learner.learn(batch)))
