"""Prove the presets' optima again, and write the file that ships with the package."""

import aquabench as ab
from aquabench.problems.families import presets
from aquabench.proofs import preset_answers

preset_answers.save(map(ab.get_problem, presets()))
print(preset_answers.FILE)
