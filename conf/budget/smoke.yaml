# Every code path in seconds. The figures mean nothing.
name: smoke
scored_days: 2
solver_seconds: 10
