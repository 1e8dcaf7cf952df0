"""Train, evaluate, store and resume."""
