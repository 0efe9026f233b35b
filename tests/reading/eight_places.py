"""Eight places on a plane, and the lines between them."""

import numpy as np
import pandas as pd

SPOTS = np.random.default_rng(1).integers(0, 500, (8, 2))
NAMES = list("ABCDEFGH")
LINES = np.linalg.norm(SPOTS[:, None] - SPOTS, axis=2).round()
EIGHT = pd.DataFrame({"id": NAMES, "x": SPOTS[:, 0], "y": SPOTS[:, 1]}).to_csv(index=False)
