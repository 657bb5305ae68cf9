"""A simulated array and board, for the demo and the tests."""
