"""Where the dashboard's files are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries app.py, pages/, sample_data/ and .streamlit/ inside the package; a checkout, beside it.
APP_FOLDER = _PACKAGE / "dashboard" if (_PACKAGE / "dashboard" / "app.py").exists() else _PACKAGE.parent
SAMPLES_FOLDER = APP_FOLDER / "sample_data"
