"""TorchRL's PettingZoo wrapper: an independent DQN for each agent, on the padded parallel view."""

import torch
from tensordict.nn import TensorDictModule, TensorDictSequential
from torchrl.data import LazyTensorStorage, ReplayBuffer
from torchrl.envs import PettingZooWrapper
from torchrl.modules import EGreedyModule, MultiAgentMLP, QValueModule
from torchrl.objectives import DQNLoss, SoftUpdate

import hmarl
from hmarl.wrappers import Padded

STEPS_PER_ROLLOUT = 96


def train_and_score(scenario="hbmes", steps=10_000, seed=0, **keys):
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    keys["actions"] = "discrete"
    padded = Padded(hmarl.parallel_env(scenario, random_start=True, **keys))
    agents = padded.possible_agents
    # Equal spaces let all agents be one group, and so one tensor.
    env = PettingZooWrapper(padded, group_map={"agents": agents}, seed=seed)
    observation, action, values, chosen = (
        ("agents", name) for name in ("observation", "action", "action_value", "chosen_action_value")
    )
    inputs, outputs = padded.observation_space(agents[0]).shape[0], int(padded.action_space(agents[0]).n)
    network = MultiAgentMLP(
        inputs, outputs, len(agents), centralized=False, share_params=False, depth=2, num_cells=64,
        activation_class=torch.nn.ReLU,
    )  # fmt: skip
    greedy = TensorDictSequential(
        TensorDictModule(network, [observation], [values]),
        QValueModule("categorical", action_value_key=values, out_keys=[action, values, chosen]),
    )
    epsilon = EGreedyModule(env.full_action_spec, annealing_num_steps=steps // 2, action_key=action)

    loss = DQNLoss(greedy, action_space="categorical")
    outcome = {name: ("agents", name) for name in ("reward", "done", "terminated")}
    loss.set_keys(action=action, action_value=values, value=chosen, **outcome)
    loss.make_value_estimator(gamma=0.9)
    targets, optimiser = SoftUpdate(loss, tau=0.05), torch.optim.Adam(loss.parameters(), 2e-3)
    memory = ReplayBuffer(storage=LazyTensorStorage(steps), batch_size=128)
    for _ in range(steps // STEPS_PER_ROLLOUT):
        with torch.no_grad():
            rollout = env.rollout(STEPS_PER_ROLLOUT, TensorDictSequential(greedy, epsilon), break_when_any_done=False)
        memory.extend(rollout)
        epsilon.step(STEPS_PER_ROLLOUT)
        for _ in range(STEPS_PER_ROLLOUT // 4):
            optimiser.zero_grad()
            loss(memory.sample())["loss"].backward()
            optimiser.step()
            targets.step()

    @torch.no_grad()
    def policy(observations):
        stacked = torch.stack([torch.from_numpy(observations[agent]) for agent in agents])
        return dict(zip(agents, network(stacked).argmax(dim=-1).tolist(), strict=True))

    return hmarl.evaluate(scenario, padded.unpad(policy), **keys)


if __name__ == "__main__":
    score = train_and_score()
    print(f"objective {score.objective:.0f}, bound {score.bound:.0f}, gap closed {score.gap_closed:.0%}")
