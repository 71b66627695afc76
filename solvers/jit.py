"""How kernels are compiled and cached."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

F = TypeVar("F", bound=Callable[..., Any])

_HERE = Path(__file__).parent
_SHARED_SOURCES = [_HERE / name for name in ("jit.py", "fleet.py", "curves.py", "balance.py")]


@cache
def _cache_folder(package: Path) -> str:
    """A folder named after every source that the package's kernels can call.

    Numba checks only a kernel's own file, so it would keep running an old copy of a callee that
    changed in another.
    """
    sources = sorted({*_SHARED_SOURCES, *package.glob("*.py")})
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    root = numba.config.CACHE_DIR or platformdirs.user_cache_dir("eedispatch")
    return str(Path(root, f"{package.name}-{digest}"))


def _compiler(*, entry: bool = False, **options: Any) -> Callable[[F], F]:
    # Kernels never allocate. Without Numba's runtime they also count no references, which would
    # otherwise cost more than their arithmetic.
    options.update(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)
    options.update({"cache": True, "nogil": True} if entry else {"no_cpython_wrapper": True})

    def compile_(function: F) -> F:
        config: Any = numba.config
        folder = _cache_folder(Path(inspect.getfile(function)).parent)
        theirs, config.CACHE_DIR = config.CACHE_DIR, folder
        try:
            return cast(F, numba.njit(**options)(function))
        finally:
            config.CACHE_DIR = theirs

    return compile_


# `entry` is called from Python; the others can be called only from kernels.
entry = _compiler(entry=True)
kernel = _compiler(fastmath=False)
inline = _compiler(fastmath=False, forceinline=True)
# Free to reorder sums and fuse multiplications, so that loops become vector instructions. The
# proof uses none of these.
vector = _compiler(forceinline=True, fastmath={"contract", "reassoc", "nsz", "nnan", "ninf"})
