"""A whole table from a routing server: from the cache what it has, and the rest in blocks that the server takes."""

import math
from contextlib import closing

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.control import Control
from phub_core.errors import InputError, PhubError
from phub_core.roads.server.address import parse_address
from phub_core.roads.server.cache import Cache
from phub_core.roads.server.connection import Connection, TooBig
from phub_core.roads.server.osrm import TABLE_PATH, Osrm
from phub_core.roads.server.pieces import Patchwork
from phub_core.roads.server.valhalla import Valhalla
from phub_core.roads.table import RoadTable

_STAGE = "Asking the routing server"
_DECIMALS = 6  # of a degree, or 11 cm: all that either engine reads


def server_table(address: str, origins: Floats, destinations: Floats, control: Control) -> RoadTable:
    """The ways between (longitude, latitude) points, from the OSRM or Valhalla at the address.

    A point over 35 km from the server's roads is off the map, and has no way to any other. Its offset is the km to the
    nearest road where the server tells it, else infinite. A way's km and hours do not include the offsets.
    """
    server = parse_address(address)
    distinct_origins, rows = _distinct(origins)
    distinct_destinations, columns = _distinct(destinations)
    patchwork, cache = Patchwork(distinct_origins, distinct_destinations), Cache(server)

    control.report(_STAGE, 0)
    for piece in cache.pieces():
        control.check()
        patchwork.add(piece)
        if not patchwork.pairs_left:
            break
    if patchwork.pairs_left:
        with closing(Connection(server, control)) as connection:
            _complete(patchwork, _engine(connection, patchwork), cache, control)
    control.report(_STAGE, 1)

    km, hours, origin_offsets, destination_offsets = patchwork.table
    same_point = (distinct_origins[:, None] == distinct_destinations).all(axis=2)
    km[same_point] = hours[same_point] = 0
    pairs = np.ix_(rows, columns)
    return RoadTable(km[pairs], hours[pairs], origin_offsets[rows], destination_offsets[columns])


def _distinct(points: Floats) -> tuple[Floats, Ints]:
    """The points without repeats, from west to east, and where each of the given ones stands among them."""
    points = np.asarray(points, dtype=float)
    if points.ndim != 2 or points.shape[1] != 2 or not (np.abs(points) <= (360, 90)).all():
        raise InputError("A routing server needs a longitude and a latitude, in degrees, for every place.")
    longitudes = np.where(np.abs(points[:, 0]) > 180, (points[:, 0] + 180) % 360 - 180, points[:, 0])
    rounded = np.column_stack([longitudes, points[:, 1]]).round(_DECIMALS)
    distinct, positions = np.unique(rounded, axis=0, return_inverse=True)
    return distinct, positions.ravel()


def _engine(connection: Connection, patchwork: Patchwork) -> Osrm | Valhalla:
    """Each has its own way to answer or refuse. The second question is for a proxy that passes on only tables."""
    for path in ("status", f"{TABLE_PATH}/0,0;0,0"):
        answer = connection.ask(path)
        if Osrm.wrote(answer):
            return Osrm(connection)
        if Valhalla.wrote(answer):
            return Valhalla(connection, patchwork.origins, patchwork.destinations)
    if answer.status in (401, 403):
        raise PhubError(f"{connection.said(answer)} Check the login or the key in the address.")
    raise PhubError(f"{connection.said(answer)} Neither OSRM nor Valhalla answers like that. Check the address.")


def _complete(patchwork: Patchwork, engine: Osrm | Valhalla, cache: Cache, control: Control) -> None:
    """Ask for the missing pairs. After a refusal for size, what is left is cut up anew."""
    while patchwork.pairs_left:
        for origins, destinations in patchwork.missing_blocks(engine.side):
            try:
                for piece in engine.pieces(origins, destinations):
                    cache.keep(piece)
                    patchwork.add(piece)
                    control.report(_STAGE, patchwork.share_done)
            except TooBig as refusal:
                engine.side = _smaller_side(max(len(origins), len(destinations)), refusal)
                break


def _smaller_side(refused_side: int, refusal: TooBig) -> int:
    if refused_side == 1:
        raise PhubError(f"{refusal} It refuses even a single pair of places.") from None
    named_side = math.isqrt(refusal.pairs or 0)
    return named_side if 0 < named_side < refused_side else refused_side // 2
