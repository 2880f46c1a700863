"""How long the everyday commands take as whole processes. Exits with 1 if one misses its target."""

import statistics
import subprocess
import sys
import tempfile
import time

TARGETS = {"--help": 0.3, "demo --out demo": 10.0, "identify demo --json": 5.0}  # s


def seconds(arguments, folder):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "benchrig", *arguments.split()], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def main():
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        for arguments, target in TARGETS.items():
            taken = statistics.median(seconds(arguments, folder) for _ in range(5))
            print(f"benchrig {arguments:24}{taken:6.2f} s   target {target:g} s")
            missed |= taken > target
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
