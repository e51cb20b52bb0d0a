"""The proof of the best choice of sites. docs/proofs.md explains it."""
