"""The paper's subpopulations."""
