import sys
from pathlib import Path

# Workers and subprocesses import the boxes by name, so their module must be on the path.
sys.path.insert(0, str(Path(__file__).parent))
