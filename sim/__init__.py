"""The closed loop, and what is built on it: studies, checks, reports, the command line."""
