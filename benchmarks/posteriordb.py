"""Five posteriors of posteriordb, by `nuts` at its default settings, against reference means.

Usage: python benchmarks/posteriordb.py FOLDER [SEED]. The folder holds NAME.csv for each model
and reference.csv, with the columns data, parameter, mean and mcse.
"""

import csv
import math
import sys
import time
from pathlib import Path

import mctui

MODELS = {
    "kidiq": """
        beta[2] in real
        sigma ~ half_cauchy(2.5)
        kid_score ~ normal(beta[1] + beta[2]*mom_iq, sigma)""",
    "earnings": """
        beta[4] in real
        sigma in (0, inf)
        fit = beta[1] + beta[2]*height + beta[3]*male + beta[4]*(height*male)
        log(earn) ~ normal(fit, sigma)""",
    "mesquite": """
        beta[7] in real
        sigma in (0, inf)
        size = beta[2]*log(diam1) + beta[3]*log(diam2) + beta[4]*log(canopy_height)
        rest = beta[5]*log(total_height) + beta[6]*log(density) + beta[7]*group
        log(weight) ~ normal(beta[1] + size + rest, sigma)""",
    "kilpisjarvi_mod": """
        alpha ~ normal(9.3129032, 100)
        beta ~ normal(0, 1/30)
        sigma in (0, inf)
        y ~ normal(alpha + beta*x, sigma)""",
    "low_dim_gauss_mix": """
        first ~ normal(0, 2)
        second in (first, inf)
        second ~ normal(0, 2)
        mu = [first, second]
        sigma[2] ~ half_normal(2)
        theta ~ beta(5, 5)
        logp += normal_mixture_lpdf(y, [theta, 1 - theta], mu, sigma)""",
}


def main(folder: Path, seed: int) -> bool:
    with (folder / "reference.csv").open() as file:
        reference = list(csv.DictReader(file))
    mctui.run("eight-schools", set={"steps": 1})  # so that the kernels are loaded
    print(f"{'':18} first draw   worst error   R-hat   least ESS/s   ESS/gradient")
    passed = True
    for name, model in MODELS.items():
        target = {"model": model, "data": str(folder / f"{name}.csv")}
        preset = {"target": target, "method": {"name": "nuts"}}
        began = time.perf_counter()
        mctui.run(preset, set={"warmup": 0, "steps": 1})
        first_draw = time.perf_counter() - began
        result = mctui.run(preset, seed=seed)
        rows = [
            (result.estimates[row["parameter"]], row) for row in reference if row["data"] == name
        ]
        error = max(
            abs(e.value - float(r["mean"])) / math.hypot(e.se, float(r["mcse"])) for e, r in rows
        )
        rhat, ess = max(e.rhat for e, _ in rows), min(e.ess_bulk for e, _ in rows)
        passed &= error < 4 and rhat < 1.01 and first_draw < 2
        print(
            f"{name:18} {first_draw:8.2f} s {error:10.1f} se {rhat:7.4f}",
            f"{ess / result.seconds['run']:13,.0f} {ess / result.stats['evaluations']:14.3f}",
            *(warning.code for warning in result.warnings),
        )
    return passed


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    sys.exit(not main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 1))
