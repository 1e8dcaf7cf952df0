"""Learners and controllers. They know groups and spaces, and never a scenario's name."""
