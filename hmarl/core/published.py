"""What is known ahead of time."""

_PUBLICATION_HOUR = 13


def day_ahead_steps(row: int, steps_per_day: int) -> int:
    """Return how many steps of a day-ahead price are known at `row`: today's, and from 13:00 tomorrow's too."""
    elapsed = row % steps_per_day
    return steps_per_day * (2 if elapsed * 24 >= _PUBLICATION_HOUR * steps_per_day else 1) - elapsed
