"""The problems, their answers and the evaluation kernels. docs/architecture.md has the floors."""
