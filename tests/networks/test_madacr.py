"""MADACR against eqs. 32 to 37 worked agent by agent, and against Algorithm 1's schedule."""

import numpy as np
import pytest
import torch
from helpers import toy_gap_closed, toy_problem

from hmarl import InputError
from hmarl.algos.madacr.learner import Madacr
from hmarl.algos.madacr.settings import MadacrSettings
from hmarl.algos.problem import Problem
from hmarl.base.catalogue import read_scenario
from hmarl.base.settings import build
from hmarl.experiment.config import run_config
from hmarl.experiment.methods import resolve_method
from hmarl.experiment.training import train


@pytest.fixture(scope="module")
def site():
    return Problem.load("hbmes", {"n_buildings": 2})


def small(problem, **keys):
    return Madacr(problem, MadacrSettings(**MadacrSettings.smoke | keys), 0, "cpu")


def one_member(layers, member, values):
    for depth, (weight, bias) in enumerate(zip(layers[::2], layers[1::2], strict=True)):
        values = weight[member] @ (values.relu() if depth else values) + bias[member]
    return values


def logits_of(learner, layers, agent, seen):
    return one_member(layers, agent, seen[learner.lineup.local[agent]])[: learner.lineup.levels[agent]]


def value_of(learner, layers, agent, seen, actions):
    most = learner.lineup.levels.max()
    padded = [torch.nn.functional.pad(own, (0, 0, 0, most - len(own))) for own in actions]
    if not learner.settings.action_heads:
        return one_member(layers, agent, torch.cat([seen, *padded]))[0]
    others = [own * (index != agent) for index, own in enumerate(padded)]
    *heads, level, slope = one_member(layers, agent, torch.cat([seen, *others]))
    return (padded[agent] * (torch.stack(heads) + level + slope * torch.linspace(-1, 1, most)[:, None])).sum(0)


def one_hot(indices, size):
    return torch.eye(size)[:, indices.long()]


def best(scores):
    return one_hot(scores.argmax(0), len(scores))


@pytest.mark.parametrize("action_heads", [False, True])
def test_batched_losses_equal_the_papers_agent_by_agent(site, action_heads):
    learner = small(site, action_heads=action_heads, gumbel_temperature=0.7, default_pull=0)
    learner.train_round(0, np.random.default_rng(0))
    agents, levels, batch = learner.agents, learner.lineup.levels, learner.memory.sample(32, np.random.default_rng(1))
    everyone = range(len(levels))
    assert (batch.discount == learner.settings.gamma).all()
    batch.discount[:, :5] = 0

    following = [best(logits_of(learner, agents.actors.target, i, batch.next_seen)) for i in everyone]
    taken = [one_hot(batch.actions[i], levels[i]) for i in everyone]
    critic_loss = 0
    for i in everyone:
        later = value_of(learner, agents.critics.target, i, batch.next_seen, following)
        wanted = batch.rewards[i] + batch.discount[0] * later
        critic_loss += (wanted - value_of(learner, agents.critics.constants, i, batch.seen, taken)).square().mean()
    torch.testing.assert_close(agents.critic_loss(batch), critic_loss)

    uniform = torch.from_numpy(np.random.default_rng(2).random((len(levels), levels.max(), 32), np.float32))
    logits, gain = [logits_of(learner, agents.actors.variables, i, batch.seen) for i in everyone], 0
    for i in everyone:
        soft = ((logits[i] - (-uniform[i, : levels[i]].log()).log()) / 0.7).softmax(0)
        actions = [best(soft) + soft - soft.detach() if j == i else best(logits[j]) for j in everyone]
        gain += value_of(learner, agents.critics.constants, i, batch.seen, actions).mean()
    expected = torch.autograd.grad(-gain, agents.actors.variables)
    found = torch.autograd.grad(agents.actor_loss(batch.seen, np.random.default_rng(2), 0), agents.actors.variables)
    assert all(gradient.abs().max() > 1e-5 for gradient in expected)
    torch.testing.assert_close(found, expected, atol=1e-6, rtol=1e-3)


def test_targets_follow_at_the_target_rate(site):
    learner, rng = small(site, target_rate=0.25), np.random.default_rng(0)
    learner.train_round(0, rng)
    agents = learner.agents
    before = [layer.clone() for layer in (*agents.actors.target, *agents.critics.target)]
    agents.update(learner.memory.sample(16, rng), rng)
    online = (*agents.actors.constants, *agents.critics.constants)
    expected = [0.25 * new + 0.75 * old for new, old in zip(online, before, strict=True)]
    torch.testing.assert_close([*agents.actors.target, *agents.critics.target], expected, atol=1e-7, rtol=1e-6)


def test_updates_wait_for_the_memory_and_come_every_fifth_episode(site):
    learner = small(site, episodes=20, train_every=5, warmup_steps=24 * 9 + 11)
    train(learner)
    assert len(learner.memory) == 20 * 24
    assert learner.agents.actors.steps == learner.agents.critics.steps == 14 + 24 + 24


def test_stored_actors_give_the_trained_logits_from_local_observations(site):
    learner = small(site)
    learner.train_round(0, np.random.default_rng(0))
    observations = site.simulator.start(np.arange(48)).observe()
    for name, column in learner.lineup.encoding.hour_column.items():
        observations[name][24:, :, column] += 0.25
    logits = learner.agents.logits(
        learner.agents.actors.constants, torch.from_numpy(learner.lineup.seen(observations)).T
    )
    for name, network in learner.policy().networks.items():
        found = network(observations[name])
        expected = logits[learner.lineup.members[name], : len(site.simulator.model.groups[name].grid)]
        np.testing.assert_allclose(found, expected.permute(2, 0, 1), atol=1e-4)


@pytest.mark.parametrize("action_heads", [False, True])
def test_action_values_are_each_critic_with_its_own_agents_action_varied(site, action_heads):
    learner, situation = small(site, action_heads=action_heads, scale_rewards=False), site.simulator.start(np.arange(3))
    lineup, joined = learner.lineup, np.random.default_rng(0).integers(7, size=(3, 4))
    found = learner.action_values(situation, lineup.by_group(joined))
    seen = torch.from_numpy(lineup.seen(situation.observe())).T
    for level in range(9):
        joined[:, 3] = level
        taken = [one_hot(torch.tensor(own), size) for own, size in zip(joined.T, lineup.levels, strict=True)]
        expected = value_of(learner, learner.agents.critics.constants, 3, seen, taken)
        np.testing.assert_allclose(found["building"][:, 1, level], expected, atol=1e-5)
    assert found["battery"].shape == (3, 1, 7)


@pytest.mark.parametrize("action_heads", [False, True])
def test_it_solves_the_toy(action_heads):
    problem = toy_problem(actions="discrete")
    keys = {"episodes": 48, "environments": 8, "train_every": 1, "updates_per_step": 2, "batch_size": 64}
    rates = {"actor_learning_rate": 0.02, "critic_learning_rate": 0.02, "gamma": 0, "default_pull": 0}
    assert toy_gap_closed(problem, train(small(problem, action_heads=action_heads, **keys, **rates))[0]) > 0.95


def test_seeding_alone_teaches_the_toy():
    problem = toy_problem(actions="discrete")
    assert toy_gap_closed(problem, train(small(problem, seeding_plans=0))[0]) < 0.6
    assert toy_gap_closed(problem, train(small(problem, seeding_plans=2))[0]) == 1


@pytest.mark.parametrize("scenario", ["hbmes", "hbmes_case2"])
def test_the_papers_version_is_table_one_without_aids(scenario):
    config = run_config(read_scenario(scenario), {"budget": "full"})
    method = resolve_method(config, Problem.load(scenario, {}), "madacr_paper")
    given = method.settings
    assert (given.episodes, given.train_every, given.replay_size, given.warmup_steps) == (30000, 5, 120000, 120000)
    assert (given.hidden, given.gamma, given.target_rate, given.batch_size) == ((128,) * 3, 0.95, 0.001, 256)
    assert not any(value is True for value in vars(given).values())
    assert (given.exploration_bonus, given.default_pull, given.final_share) == (0, 0, 1)
    assert "no_export" not in [rule.name for rule in method.problem.simulator.rules]


def test_impossible_settings_are_refused(site):
    with pytest.raises(InputError, match="GB for 1,002 agents"):
        MadacrSettings().check(Problem.load("hbmes", {"n_buildings": 1000}), "algos.madacr")
    with pytest.raises(InputError, match=r"algos\.madacr\.episodes=2 .* never start"):
        MadacrSettings(episodes=2).check(site, "algos.madacr")
    with pytest.raises(InputError, match="must not exceed replay_size"):
        build(MadacrSettings, {"replay_size": 10}, "algos.madacr")
