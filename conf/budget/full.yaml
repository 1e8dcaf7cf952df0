# The paper's training length, which each scenario's file gives under `budgets`.
name: full
solver_seconds: 1200
