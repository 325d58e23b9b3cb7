"""The black-box searches as outer loops, with their record in the database."""
