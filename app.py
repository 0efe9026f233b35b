"""The dashboard's entry point: streamlit run app.py"""

from pages.parts.navigation import navigate

navigate()
