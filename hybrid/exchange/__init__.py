"""What passes between simulation and planner, and the database that carries it."""
