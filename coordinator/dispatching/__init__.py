"""Dispatching rules, as fabs use them today: the baselines that a plan is compared with."""
