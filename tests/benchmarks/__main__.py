"""Run every benchmark, one after another: python -m tests.benchmarks"""

import subprocess
import sys
from pathlib import Path

missed = []
for path in sorted(Path(__file__).parent.glob("bench_*.py")):
    print(f"== {path.stem}", flush=True)
    if subprocess.run([sys.executable, "-m", f"tests.benchmarks.{path.stem}"]).returncode:
        missed.append(path.stem)
sys.exit(f"Missed a target: {', '.join(missed)}" if missed else 0)
