"""The Processing provider: one file for each algorithm, on one shared batch loop."""
