"""Units at the edges, each as its value in SI: `120 * KMH` is m/s, and `speed / KMH` is km/h."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

KM = 1000.0
KMH = 1 / 3.6
KW = 1000.0
KWH = 3.6e6
MINUTE = 60.0
HOUR = 3600.0
PERCENT = 0.01

GRAVITY_MPS2 = 9.81
