import io

import numpy as np
import pandas as pd

from phub_core.reading.options import ReadOptions
from phub_core.reading.pipeline import read_files

PLACES = "id,x,y\nA,0,0\nB,3,4\nC,6,0\n"
FLOWS = "origin,destination,volume\nA,B,10\nB,C,5\nC,A,2.5\n"
VOLUMES = {("A", "B"): 10, ("B", "C"): 5, ("C", "A"): 2.5}


def as_files(texts):
    """Named bytes from {name: text or bytes}; a name without a suffix is a CSV file."""
    return [
        (name if "." in name else f"{name}.csv", text.encode() if isinstance(text, str) else text)
        for name, text in texts.items()
    ]


def read(texts, **options):
    return read_files(as_files(texts), ReadOptions(**options)).instance


def workbook(sheets, engine="openpyxl"):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine=engine) as writer:
        for name, rows in sheets.items():
            padded = [row + [None] * (max(map(len, rows)) - len(row)) for row in rows]
            pd.DataFrame(padded, dtype=object).to_excel(writer, sheet_name=name, header=False, index=False)
    return buffer.getvalue()


def volumes(instance):
    ends = zip(instance.origins, instance.destinations, instance.volumes, strict=True)
    return {(instance.ids[origin], instance.ids[destination]): volume for origin, destination, volume in ends}


def points(instance):
    return dict(zip(instance.ids, map(tuple, instance.coordinates.tolist()), strict=True))


def candidates(instance):
    return [instance.ids[site] for site in instance.candidates]


def time(instance, start, hub):
    return instance.travel_times(np.array([instance.position(hub)]))[0][instance.position(start), 0]


def noticed(instance, text):
    return any(text in notice for notice in instance.notices)


def cost(instance, hub_ids, alpha):
    hubs = np.array([instance.ids.index(hub) for hub in hub_ids])
    to_hub, from_hub = instance.travel_times(hubs)
    to_last_hub = (instance.collection * to_hub[:, :, None] + alpha * to_hub[hubs]).min(axis=1)
    routes = to_last_hub[instance.origins] + instance.distribution * from_hub[instance.destinations]
    return routes.min(axis=1) @ instance.volumes
