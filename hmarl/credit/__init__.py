"""Reward definitions and exact counterfactuals."""
