import functools
import json
import signal
import subprocess
import time

import numpy as np
import pytest
from distributed import LocalCluster
from scipy import stats

import mctui
from mctui.runs.study import dask_workers, local_workers, study
from tests.helpers import cli, command
from tests.tui.driving import workbench

HERE = functools.partial(local_workers, 1)
SHORT, SCALES = {"steps": 300, "warmup": 50}, {"method.scale": [0.5, 2.0]}


def small(workers=HERE, repeats=4, **more):
    return study("banana", SHORT, SCALES, repeats, workers, **more)


def test_the_figures_are_those_of_the_single_runs():
    cell = small()["cells"][1]
    changes = {**SHORT, "method.scale": 2.0}
    runs = [mctui.run("banana", seed=seed, set=changes).estimates["y"] for seed in range(1, 5)]
    values = np.array([run.value for run in runs])
    assert (cell["set"], cell["repeats"]) == ({"method.scale": 2.0}, 4)
    assert cell["estimates"]["y"] == pytest.approx(
        {
            "mean": values.mean(),
            "sd": values.std(ddof=1),
            "bias": values.mean() - 1,
            "rmse": np.sqrt(((values - 1) ** 2).mean()),
            "coverage": np.mean([run.low <= 1 <= run.high for run in runs]),
            "truth": 1,
        },
        abs=1e-5,
    )


def test_coverage_holds_for_a_wide_proposal_and_fails_for_a_narrow_one():
    found = study("independence", {"steps": 5000}, {"target.constants.k": [0.5, 5]}, 100, HERE)
    wide, narrow = (cell["estimates"]["x"]["coverage"] for cell in found["cells"])
    assert stats.binomtest(round(100 * wide), 100, 0.95).pvalue > 1e-3
    assert narrow < 0.7


def test_any_workers_give_the_same_numbers():
    alone = small()
    assert small(functools.partial(local_workers, 2)) == alone
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        assert small(functools.partial(dask_workers, cluster.scheduler_address)) == alone


def test_a_killed_study_goes_on_where_it_stopped(tmp_path):
    lines = tmp_path / "repeats.jsonl"
    arguments = ("study", "banana", "--set=steps=3000", "--repeat=60", "--jobs=1", "--json")
    with subprocess.Popen(command(*arguments, "--out", tmp_path)) as process:
        while process.poll() is None and not (lines.exists() and lines.stat().st_size):
            time.sleep(0.005)
        process.send_signal(signal.SIGKILL)
    kept = lines.read_text()
    assert 0 < kept.count("\n") < 60
    lines.write_text(kept + '{"cell": 0, "rep')
    resumed = json.loads(cli(*arguments, "--out", tmp_path).stdout)
    assert resumed == study("banana", {"steps": 3000}, {}, 60, HERE)
    assert lines.read_text().startswith(kept) and lines.read_text().count('"estimates"') == 60


def test_a_folder_of_something_else_is_left_alone(tmp_path):
    small(repeats=1, out=tmp_path / "a")
    with pytest.raises(mctui.InputError, match="other settings"):
        study("banana", SHORT, {}, 1, HERE, tmp_path / "a")
    with pytest.raises(mctui.InputError, match="other files"):
        small(out=tmp_path)
    assert small(repeats=3, out=tmp_path / "a") == small(repeats=3)


@pytest.mark.parametrize(
    ("flag", "cause"), [("--vary=steps", "KEY=A,B,C"), ("--vary=method.scale=1,-1", "scale")]
)
def test_bad_flags(flag, cause):
    done = cli("study", "banana", flag)
    assert done.returncode == 2 and cause in done.stderr and "Traceback" not in done.stderr


async def test_intervals_stack_up_on_the_screen():
    async with workbench("delta-method", (80, 24)) as screen:
        await screen.press("%")
        await screen.sees("Intervals", "cover the truth", "coverage")
        await screen.pause()
        shown = await screen.result()
        assert mctui.run(shown.preset).stats == shown.stats
        await screen.press("%")
        await screen.until(lambda: screen.spec.lab == "sample")
