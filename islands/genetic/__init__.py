"""The paper's evolutionary algorithms. Each island holds one subpopulation."""
