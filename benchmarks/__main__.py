"""`python -m benchmarks [JOB…]` runs the benchmarks one after another. Run nothing else meanwhile."""

import subprocess
import sys
from pathlib import Path

from benchmarks.measuring import DATA

if not DATA.is_dir():
    sys.exit(f"The benchmarks need the public data sets, and {DATA} is not there. Point ONOMA_DATA at them.")

scripts = (file for file in Path(__file__).parent.glob("[a-z]*.py") if "__main__" in file.read_text(encoding="utf-8"))
known = sorted(script.stem for script in scripts)
failed = [
    name for name in sys.argv[1:] or known if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode
]
sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)
