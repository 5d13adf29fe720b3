"""The labs, by the name that a preset's `lab` key gives. The first is the default."""

from mctui.labs.cipher.spec import CipherSpec
from mctui.labs.compare.spec import CompareSpec, SweepSpec
from mctui.labs.sample.spec import SampleSpec
from mctui.labs.spec import Spec

LABS: dict[str, type[Spec]] = {
    "sample": SampleSpec,
    "compare": CompareSpec,
    "sweep": SweepSpec,
    "cipher": CipherSpec,
}
