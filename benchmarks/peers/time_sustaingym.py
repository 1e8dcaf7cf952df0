"""SustainGym's BuildingEnv (a small office) through its PettingZoo interface. Prints steps a second."""

from sustaingym.envs.building import MultiAgentBuildingEnv, ParameterGenerator
from timing import calls_per_second

env = MultiAgentBuildingEnv(ParameterGenerator(building="OfficeSmall", weather="Hot_Dry", location="Tucson"))
env.reset(seed=0)
actions = {agent: env.action_space(agent).sample() for agent in env.agents}


def step():
    _, _, terminated, truncated, _ = env.step(actions)
    if any(terminated.values()) or any(truncated.values()):
        env.reset()


print(calls_per_second(step))
