"""Tabular, hysteretic Q-learning: the kind `q_learning`."""
