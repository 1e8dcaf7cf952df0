"""DQN, Double DQN and DDPG: one controller for several agents."""
