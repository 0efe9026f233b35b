import json
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from io import StringIO
from unittest.mock import patch

from phub_core.cli import main

PHUB = (sys.executable, "-m", "phub_core.cli")


def phub(*arguments, cwd="."):
    """The command, run in this process: that spares each call the imports and the loading of kernels."""
    out, err, code = StringIO(), StringIO(), 0
    with (
        patch.object(sys, "argv", ["phub", *map(str, arguments)]),
        redirect_stdout(out),
        redirect_stderr(err),
        chdir(cwd),
    ):
        try:
            main()
        except SystemExit as ending:
            code = ending.code
    return subprocess.CompletedProcess(arguments, code, out.getvalue(), err.getvalue())


def phub_process(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([*PHUB, *map(str, arguments)], text=True, timeout=240, **options)


def phub_json(*arguments):
    done = phub(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
