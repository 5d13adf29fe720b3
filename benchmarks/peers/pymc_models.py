"""The benchmarks' models in PyMC. Each takes its data, and is called inside a `pm.Model`."""

import numpy as np
import pymc as pm


def eight_schools(_):
    theta = pm.Normal("mu", 0, 5) + pm.HalfCauchy("tau", 5) * pm.Normal("z", shape=8)
    sd = [15, 10, 16, 11, 9, 11, 10, 18]
    pm.Normal("y", theta, sd, observed=[28, 8, -3, 7, -1, 1, 18, 12])


def primer(_):
    pm.Normal("y", pm.Normal("a", 0, 5), pm.HalfNormal("s", 2), observed=[1.0, 2.5, 0.5, 4.0])


def _regression(outcome, columns, sigma):
    design = np.column_stack([np.ones(len(outcome)), *columns])
    fit = pm.math.dot(design, pm.Flat("beta", shape=design.shape[1]))
    pm.Normal("y", fit, sigma, observed=outcome)


def kidiq(data):
    _regression(data["kid_score"], [data["mom_iq"]], pm.HalfCauchy("sigma", 2.5))


def earnings(data):
    columns = [data["height"], data["male"], data["height"] * data["male"]]
    _regression(np.log(data["earn"]), columns, pm.HalfFlat("sigma"))


def mesquite(data):
    sizes = ("diam1", "diam2", "canopy_height", "total_height", "density")
    columns = [*(np.log(data[name]) for name in sizes), data["group"]]
    _regression(np.log(data["weight"]), columns, pm.HalfFlat("sigma"))


def kilpisjarvi_mod(data):
    fit = pm.Normal("alpha", 9.3129032, 100) + pm.Normal("beta", 0, 1 / 30) * data["x"]
    pm.Normal("y", fit, pm.HalfFlat("sigma"), observed=data["y"])


def low_dim_gauss_mix(data):
    ordered = pm.distributions.transforms.ordered
    mu = pm.Normal("mu", 0, 2, shape=2, transform=ordered, initval=[-1, 1])
    sigma, theta = pm.HalfNormal("sigma", 2, shape=2), pm.Beta("theta", 5, 5)
    first, second = (pm.logp(pm.Normal.dist(mu[k], sigma[k]), data["y"]) for k in range(2))
    terms = pm.math.logaddexp(pm.math.log(theta) + first, pm.math.log(1 - theta) + second)
    pm.Potential("y", terms.sum())


def build(name, path=None):
    with pm.Model() as model:
        globals()[name](np.genfromtxt(path, delimiter=",", names=True) if path else None)
    return model
