from phub_core import ReadOptions

PLACES = "id,x,y\nAda,0,0\nBel,9,1\nCor,4,8\nDun,7,7\nEst,2,5\n"
FLOWS = "origin,destination,parcels,pallets\nAda,Bel,10,1\nBel,Cor,20,3\nDun,Ada,30,2\nCor,Dun,5,9\n"
PALLETS = ReadOptions(columns={"flows.csv": {"volume": "pallets"}})


def files(places=PLACES, flows=FLOWS):
    return [("places.csv", places.encode()), ("flows.csv", flows.encode())]
