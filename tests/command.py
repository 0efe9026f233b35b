import json
import subprocess
import sys

PHUB = (sys.executable, "-m", "phub_core.cli")


def phub(*arguments, **options):
    return subprocess.run([*PHUB, *map(str, arguments)], capture_output=True, text=True, timeout=240, **options)


def phub_json(*arguments):
    done = phub(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
