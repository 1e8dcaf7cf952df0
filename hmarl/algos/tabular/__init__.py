"""Tabular learners for independent agents: the kind `q_learning`."""
