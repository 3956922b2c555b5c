"""The structure-exploiting solver. docs/planner.md describes the method."""
