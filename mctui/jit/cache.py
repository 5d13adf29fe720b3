"""The disk cache of compiled kernels.

numba's own cache misses a change to a callee in another file, fails on a truncated file or an
unwritable home, and shares one index file between processes. This one keeps a checksummed file
per kernel and signature, in a folder named for the source of every kernel. Any fault is a miss.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import shutil
import sys
import time
import uuid
from pathlib import Path
from typing import Any

import numba
import numpy
import platformdirs
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

_DIGEST_BYTES = 32
_UNUSED_SECONDS = 30 * 24 * 3600


@functools.cache
def cache_folder() -> Path:
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {numpy.__version__}".encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = path.read_bytes()
        if b"mctui.jit" in source or path.parent == Path(__file__).parent:
            digest.update(source)
    root = os.environ.get("MCTUI_CACHE_DIR") or platformdirs.user_cache_dir("mctui")
    folder = Path(root) / f"kernels-{digest.hexdigest()[:16]}"
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        os.utime(folder)
        for other in folder.parent.glob("kernels-" + "[0-9a-f]" * 16):
            if other.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                shutil.rmtree(other)
    return folder


class _KernelCache(caching.NullCache):
    def __init__(self, name: str) -> None:
        self._name = name

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = hashlib.sha256(f"{tuple(signature)} {codegen.magic_tuple()}".encode())
        return cache_folder() / f"{self._name}-{key.hexdigest()[:16]}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # and no more: the rest of numba is only for compiling
        with contextlib.suppress(Exception):
            stored = self._path(sig, target_context.codegen()).read_bytes()
            digest, payload = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if hashlib.sha256(payload).digest() == digest:
                return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:
            return
        payload = serialize.dumps(cres._reduce())
        with contextlib.suppress(OSError, RuntimeError):  # RuntimeError: there is no home
            path = self._path(sig, cres.codegen)
            partial = path.with_name(uuid.uuid4().hex)
            partial.write_bytes(hashlib.sha256(payload).digest() + payload)
            partial.replace(path)


def attach_cache(dispatcher: Any) -> Any:
    function = dispatcher.py_func
    if function.__module__.startswith("mctui."):  # the folder's name covers no other source
        dispatcher._cache = _KernelCache(f"{function.__module__}.{function.__qualname__}")
    return dispatcher
