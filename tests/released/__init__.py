"""Files that releases wrote. Every later release must open them, so they never change.

Commit 619b189 wrote those in this folder, and later commits those in the folders of their names.
"""

from pathlib import Path

FOLDER = Path(__file__).parent
SECOND, THIRD, FOURTH = FOLDER / "468cb64", FOLDER / "8df4246", FOLDER / "eab3cdb"
FIFTH = FOLDER / "95228f5"
SIXTH = FOLDER / "78266c0"
