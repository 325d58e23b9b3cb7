"""How tables are declared and held, and how their faults are collected."""
