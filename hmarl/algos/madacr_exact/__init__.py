"""MADACR with exact counterfactual values: the simulator tries every action, and a critic values only what follows."""
