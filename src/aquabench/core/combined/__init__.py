"""Length and cost together: their total, the two as objectives, and the proofs of both."""
