"""Physics that scenarios share. Every function takes scalars inside a numba kernel, or arrays outside one."""
