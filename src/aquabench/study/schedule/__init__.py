"""Many runs: the plan, the checks, the workers. It meets the analysis only in the store."""
