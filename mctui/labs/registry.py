"""The labs, by the name that a preset's `lab` key gives. The first is the default."""

import importlib
from collections.abc import Iterator, Mapping

from mctui.labs.spec import Spec

_SPECS = {
    "sample": "sample.spec.SampleSpec",
    "compare": "compare.spec.CompareSpec",
    "sweep": "compare.spec.SweepSpec",
    "optimise": "optimise.spec.OptimiseSpec",
    "generate": "generate.spec.GenerateSpec",
    "simulate": "simulate.spec.SimulateSpec",
    "bootstrap": "bootstrap.spec.BootstrapSpec",
    "cipher": "cipher.spec.CipherSpec",
    "study": "study.spec.StudySpec",
    "diagnose": "diagnose.spec.DiagnoseSpec",
}

# The labs that have a tab, and the preset behind each.
TABS = {
    "sample": "banana",
    "optimise": "tour",
    "generate": "lcg",
    "simulate": "buffon",
    "bootstrap": "bootstrap-mean",
    "cipher": "cipher",
}


class _Labs(Mapping[str, type[Spec]]):
    """A lab is imported when it is first wanted, so that the first frame waits for only one."""

    def __getitem__(self, name: str) -> type[Spec]:
        module, _, spec = _SPECS[name].rpartition(".")
        return getattr(importlib.import_module(f"mctui.labs.{module}"), spec)

    def __iter__(self) -> Iterator[str]:
        return iter(_SPECS)

    def __len__(self) -> int:
        return len(_SPECS)


LABS = _Labs()
