"""DQN, Double DQN and DDPG: Tianshou's updates on experience from the batched environments."""
