"""The commands for a planner's questions, which `learnsched.planning` answers."""
