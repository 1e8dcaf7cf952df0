"""Multi-agent discrete actor-critic with rules.

Yu, Qin, Xu, Guan, Shen and Yue, "Optimal Operation of a Hydrogen-based Building Multi-Energy System Based on Deep
Reinforcement Learning". Equation numbers in this folder are that paper's.
"""
