"""R-hat, bulk ESS and tail ESS of draws that are already in memory."""

import arviz
import numpy as np
from timing import rounds, serve, timed


def diagnose(draws):
    data = arviz.convert_to_dataset(draws)
    return arviz.rhat(data), arviz.ess(data, method="bulk"), arviz.ess(data, method="tail")


def main(path):
    draws = np.load(path)
    diagnose(draws[:, :100])
    return {"ArviZ": rounds(lambda _: {"seconds": timed(diagnose, draws)[0]})}


serve(main)
