"""The labs, by the name that a preset's `lab` key gives. The first is the default."""

from mctui.labs.bootstrap.spec import BootstrapSpec
from mctui.labs.cipher.spec import CipherSpec
from mctui.labs.compare.spec import CompareSpec, SweepSpec
from mctui.labs.diagnose.spec import DiagnoseSpec
from mctui.labs.generate.spec import GenerateSpec
from mctui.labs.optimise.spec import OptimiseSpec
from mctui.labs.sample.spec import SampleSpec
from mctui.labs.simulate.spec import SimulateSpec
from mctui.labs.spec import Spec
from mctui.labs.study.spec import StudySpec

LABS: dict[str, type[Spec]] = {
    "sample": SampleSpec,
    "compare": CompareSpec,
    "sweep": SweepSpec,
    "optimise": OptimiseSpec,
    "generate": GenerateSpec,
    "simulate": SimulateSpec,
    "bootstrap": BootstrapSpec,
    "cipher": CipherSpec,
    "study": StudySpec,
    "diagnose": DiagnoseSpec,
}
