"""What every scenario shares: the model's contract, the pure step, and the views on it."""
