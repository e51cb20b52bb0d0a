"""Files that releases wrote. Every later release must open them, so they never change.

Commit 619b189 wrote those in this folder, and commit 468cb64 those in the folder of that name.
"""

from pathlib import Path

FOLDER = Path(__file__).parent
SECOND = FOLDER / "468cb64"
