"""What users call: solve, evaluate, compare, and the questions asked of a comparison."""
