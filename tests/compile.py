"""Compiles the kernels on two cores before the tests start, so that no test process does it again."""

import subprocess
import sys

SCRIPT = "import sys; from phub_core.analysis.warm_up import Control, warm_up; warm_up(Control(), *sys.argv[1:])"

if __name__ == "__main__":
    halves = (["single proof", "trucks"], ["exact", "simulation", "jost", "search", "service", "hours", "lateness"])
    processes = [subprocess.Popen([sys.executable, "-c", SCRIPT, *parts]) for parts in halves]
    sys.exit(max(process.wait() for process in processes))
