"""Starting the dashboard."""

from pathlib import Path
from typing import Annotated

import typer

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries app.py, pages/, sample_data/ and .streamlit/ inside the package; a checkout, beside it.
APP_FOLDER = _PACKAGE / "dashboard" if (_PACKAGE / "dashboard" / "app.py").exists() else _PACKAGE.parent


def run_app(
    port: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=65535, help="[default: 8501 or the next free]")
    ] = None,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. The dashboard has no log-in.")
    ] = "localhost",
    browser: Annotated[bool, typer.Option(help="Open a browser.")] = True,
) -> None:
    """Open the dashboard."""
    from streamlit.web import cli

    # The other server settings are in .streamlit/config.toml, which Streamlit finds beside app.py.
    arguments = ["run", str(APP_FOLDER / "app.py"), f"--server.address={host}"]
    if port is not None:
        arguments.append(f"--server.port={port}")
    if not browser:
        arguments.append("--server.headless=true")
    cli.main(arguments, prog_name="streamlit")
