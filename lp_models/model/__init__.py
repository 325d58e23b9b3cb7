"""The LP and the MIP as written, in Pyomo, and their matrices."""
