"""Running a user's cost function and operators as written, and reporting their errors."""
