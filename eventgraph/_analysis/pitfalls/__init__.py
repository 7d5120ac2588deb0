"""Slips that leave a model running, with a plausible wrong number. Start at `warnings`.

Every run pays for these, so they import nothing heavy. Each has, in the tests, a correct model that
looks alike and stays silent.
"""
