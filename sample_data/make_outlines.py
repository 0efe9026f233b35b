"""Writes the map's country outlines: python sample_data/make_outlines.py countries-50m.json

The input is Natural Earth (public domain) as TopoJSON, from the npm package world-atlas.
"""

import json
import sys
from pathlib import Path

import numpy as np

from phub_core.plots.outlines import OUTLINES_FILE, STEPS_PER_DEGREE


def write_outlines(topology_file: Path) -> None:
    topology = json.loads(topology_file.read_text(encoding="utf-8"))
    scale, offset = (np.array(topology["transform"][key]) for key in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) * scale + offset for arc in topology["arcs"]]
    rings = []
    for country in topology["objects"]["countries"]["geometries"]:
        if country["properties"]["name"] == "Antarctica":
            continue
        for outer, *_holes in country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]:
            ring = np.concatenate([arcs[arc] if arc >= 0 else arcs[~arc][::-1] for arc in outer])
            ring[:, 0] = np.unwrap(ring[:, 0], period=360)  # whole across the date line
            rings.append(np.round(ring * STEPS_PER_DEGREE).astype(np.int16))
    # Steps from point to point compress three times better than positions.
    steps = np.diff(np.concatenate(rings), axis=0, prepend=np.zeros((1, 2), np.int16))
    np.savez_compressed(OUTLINES_FILE, steps=steps, sizes=[len(ring) for ring in rings])


if __name__ == "__main__":
    write_outlines(Path(sys.argv[1]))
