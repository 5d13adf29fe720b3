"""The resampling schemes. The first is the default."""

from mctui.methods.bootstrap.balanced import Balanced
from mctui.methods.bootstrap.double import Double
from mctui.methods.bootstrap.nonparametric import Nonparametric
from mctui.methods.bootstrap.parametric import Parametric
from mctui.methods.bootstrap.residual import Residual
from mctui.methods.bootstrap.scheme import Scheme
from mctui.methods.bootstrap.subsampling import Subsampling

_SCHEMES: tuple[type[Scheme], ...] = (
    Nonparametric,
    Parametric,
    Balanced,
    Subsampling,
    Double,
    Residual,
)
SCHEMES = {scheme.name: scheme for scheme in _SCHEMES}
