"""What a stored study shows. It reads the store, and nothing else."""
