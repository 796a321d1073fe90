import sys
from pathlib import Path

# The scripts are not installed.
sys.path.append(str(Path(__file__).parents[2]))
