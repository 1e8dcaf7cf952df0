"""One update of a small network: on the torch stack that learners share, and in the NumPy of `seeded`."""

import time
from collections.abc import Callable

import numpy as np

from hmarl.algos.seeded.pupil import Pupil
from hmarl.algos.stacked import Trainable, columns, forward, perceptrons, small_tensors

WIDTHS, BATCH, UPDATES = (24, 32, 32, 1), 256, 1000


def update_ms(update: Callable[[], None]) -> float:
    with small_tensors():
        update()
        began = time.process_time()
        for _ in range(UPDATES):
            update()
        return 1000 * (time.process_time() - began) / UPDATES


def measure() -> list[dict]:
    rng = np.random.default_rng(0)
    seen = rng.standard_normal((BATCH, WIDTHS[0]), np.float32)
    centre, scale = seen.mean(axis=0), seen.std(axis=0)
    pupil, network = Pupil.new(WIDTHS, centre, scale, rng), Trainable(perceptrons(1, WIDTHS, rng), "cpu")

    def in_numpy() -> None:
        pupil.descend(pupil.gradient(seen, lambda outputs: outputs), 1e-3)

    def in_torch() -> None:
        outputs = forward(network.variables, columns((seen - centre) / scale, "cpu"))
        outputs.backward(outputs.detach() / BATCH)
        network.descend(1e-3)

    return [
        {"what": f"Update of a 32 × 32 network, batch 256, {name}", "value": update_ms(update), "unit": "ms"}
        for name, update in (("on torch", in_torch), ("in the NumPy of `seeded`", in_numpy))
    ]
