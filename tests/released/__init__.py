"""Files that commit 619b189 wrote. Every later release must open them, so they never change."""

from pathlib import Path

FOLDER = Path(__file__).parent
