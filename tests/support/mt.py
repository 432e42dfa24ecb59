"""The reference models of magnetotellurics, and values computed independently of Tellura."""

import numpy as np

from support.magnetic import box
from tellura import ConductiveBody, Layers, MTModel, Points

MODEL_A = Layers([700, 5000, 2000, 9000], [100, 1000, 300, 100, 20], 1e-3, 65)
# By period: Z_xx, Z_xy and Z_yx; then ρ and the phase for g = +i and for g = −i.
TABLE_A = {
    0.01: (
        -7.77872e-3 - 2.22511e-3j,
        0.190877 + 0.184528j,
        -0.191064 - 0.185212j,
        86.793,
        42.468,
        91.913,
        45.550,
    ),
    1: (
        -3.18724e-3 - 7.45817e-3j,
        3.72665e-2 + 3.83362e-2j,
        -3.68102e-2 - 3.71478e-2j,
        409.81,
        38.164,
        330.91,
        54.327,
    ),
    100: (
        5.99877e-6 - 4.26579e-5j,
        9.77427e-4 + 1.95608e-3j,
        -9.79334e-4 - 1.95244e-3j,
        61.937,
        62.530,
        59.230,
        64.389,
    ),
    1e4: (
        -7.92162e-7 - 1.02549e-6j,
        8.89239e-5 + 1.00237e-4j,
        -8.89224e-5 - 1.00214e-4j,
        22.772,
        47.870,
        22.712,
        48.976,
    ),
}
# At the centre and 3 km north, at 100 and 5700 s: ρ_xy, ρ_yx, phase_xy and Z_xx/Z_xy.
TABLE_B = np.array(
    [
        [6.17, 6.16, 60.3, -0.00681 - 0.00114j],
        [3.16, 3.16, 57.1, -0.00356 - 0.00157j],
        [62.0, 28.2, 60.5, -0.00998 - 0.00131j],
        [31.6, 14.4, 57.2, -0.00666 - 0.00158j],
    ]
)
# SimPEG 0.25's ρ for E along x and along y, over the block.
BLOCK = MTModel(Layers([], [100]), [ConductiveBody([box(2000, 1000)], 250, 2250, 0.5)])
BLOCK_RHO = np.array([[1.94, 131.8, 130.2], [1.17, 15.1, 41.6]])
COMMEMI = MTModel(
    Layers([10e3, 20e3], [10, 100, 0.1]),
    [
        ConductiveBody([box(20e3, 40e3, east)], 0, 10e3, rho)
        for east, rho in ((-10e3, 1), (10e3, 100))
    ],
)


def model_b(hall=5e-4):
    layers = Layers([10, 15e3, 10e3, 45e3], [1, 1000, 10, 100, 10], hall, 65)
    return MTModel(layers, [ConductiveBody([box(3000, 3000)], 0, 10, 0.2)])


def stations(east, north):
    east, north = np.broadcast_arrays(east, north)
    return Points.from_arrays(east, north, {"n": np.arange(east.size)})
