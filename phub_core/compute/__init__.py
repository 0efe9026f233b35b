"""What the compiled kernels stand on: the compiler's settings, vector lanes and threads."""
