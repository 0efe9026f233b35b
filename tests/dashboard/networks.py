from dataclasses import replace

from pages.parts.state import reading
from pages.parts.state.session import Session
from phub_core import ReadOptions
from phub_core.control import Control
from phub_core.reading.pipeline import with_roads

PLACES = "id,x,y\nAda,0,0\nBel,9,1\nCor,4,8\nDun,7,7\nEst,2,5\n"
FLOWS = "origin,destination,parcels,pallets\nAda,Bel,10,1\nBel,Cor,20,3\nDun,Ada,30,2\nCor,Dun,5,9\n"
PALLETS = ReadOptions(columns={"flows.csv": {"volume": "pallets"}})


def files(places=PLACES, flows=FLOWS):
    return [("places.csv", places.encode()), ("flows.csv", flows.encode())]


def uploaded(given, session=None):
    """The session after these files, if any, and after the search for roads that the page would start."""
    session = session or Session()
    if given:
        reading.open_files(session, given)
    upload = session.waiting
    if upload and upload.awaits_roads:
        reading.open_reading(session, replace(upload, reading=with_roads(upload.reading, None, Control())))
    return session
