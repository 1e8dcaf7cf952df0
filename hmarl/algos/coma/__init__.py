"""Counterfactual multi-agent policy gradients. Equation numbers are those of its paper.

Foerster, Farquhar, Afouras, Nardelli and Whiteson, "Counterfactual Multi-Agent Policy Gradients" (2018).
"""
