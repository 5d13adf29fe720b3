"""Keeps an experiment's figures up to date for the screen."""

from mctui.diagnostics.exact import Exact
from mctui.diagnostics.ledger import FEWEST_BLOCKS, MOST_BLOCKS
from mctui.labs.background import Refresher
from mctui.labs.sample.experiment import Experiment
from mctui.labs.sample.summary import prepare_summary, truths
from mctui.labs.sample.viewer import Viewer
from mctui.panels import Range
from mctui.results import Summary

_LIVE_NUMBERS = 60_000  # how many draws the figures of a moving run are worked out from


class Watch:
    def __init__(self, run: Experiment) -> None:
        self.run = run
        self._figures: Refresher[Summary] = Refresher()
        self._ranges: dict[int, Range] = {}
        self._epoch = 0

    @property
    def figures(self) -> Summary:
        """Those of the last view."""
        return self._figures.value or Summary()

    def view(self, resting: bool) -> Viewer:
        run = self.run
        assert run.history is not None
        if self._epoch != run.epoch:
            self._epoch, self._figures = run.epoch, Refresher()
        ready = run.problem.exact_if_ready()
        exact = ready or Exact()
        width = len(run.chains) * run.ledger.walkers * len(run.problem.quantities.names)
        most = MOST_BLOCKS if resting else max(_LIVE_NUMBERS // width, 4 * FEWEST_BLOCKS)
        version = (run.step, run.changes, ready is not None, most)
        fresh = self._figures.refresh(version, lambda: prepare_summary(run, exact, most), resting)
        summary, settled = self.figures, fresh and ready is not None
        return Viewer(exact, truths(run, exact), summary, self._ranges, run, run.history, settled)
