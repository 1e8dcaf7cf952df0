"""Decentralised neural policies, first taught by the optimiser and then improved in the simulator."""
