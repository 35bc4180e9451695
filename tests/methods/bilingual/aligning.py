import numpy as np


def align(model, native, latin):
    """The weight of each pair `native[i]`, `latin[i]`, and its parts."""
    natives, latins, rows = model.natives(native), model.latins(latin), np.arange(len(native))
    best = model.compare(natives, latins, rows, rows, None)
    return best.weights, model.describe(best.parts, natives, latins, rows, rows)
