"""The methods and experiments of Katsifarakis and Karpouzos (2015)."""
