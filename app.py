"""The dashboard's entry point: streamlit run app.py"""

from pages.parts.frame.navigation import navigate

navigate()
