import os
import subprocess
import sys

import numpy as np

import mctui
from mctui.model.build import build_model


def log_density(text, *point, **constants):
    return build_model(text, constants).log_density.at(np.array(point, float))


def run_model(text, method=None, **keys):
    return mctui.run({"target": {"model": text}, "method": method or {}, **keys})


def codes(result):
    return {warning.code for warning in result.warnings}


def warning(result, code):
    return next(each.message for each in result.warnings if each.code == code)


def command(*args):
    return [sys.executable, "-m", "mctui", *map(str, args)]


def cli(*args, cwd=None, **environment):
    env = {**os.environ, **{name: str(value) for name, value in environment.items()}}
    return subprocess.run(
        command(*args), capture_output=True, encoding="utf-8", cwd=cwd, env=env, timeout=300
    )


def assert_same_numbers(first, second):
    assert first.estimates == second.estimates
    assert first.stats == second.stats
    assert first.warnings == second.warnings
    assert first.solution == second.solution
    assert first.draws.keys() == second.draws.keys()
    for name, draws in first.draws.items():
        np.testing.assert_array_equal(draws, second.draws[name])
