"""Multi-agent PPO with a centralised value.

Yu, Velu, Vinitsky, Gao, Wang, Bayen and Wu, "The Surprising Effectiveness of PPO in Cooperative Multi-Agent Games".
"""
