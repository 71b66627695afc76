"""How kernels are compiled and cached."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys

F = TypeVar("F", bound=Callable[..., Any])

_HERE = Path(__file__).parent
_SHARED_SOURCES = [_HERE / name for name in ("jit.py", "fleet.py", "curves.py", "balance.py")]
# The classes below rely on private parts of Numba. A later Numba is left to its own, slower ways.
_KNOWS_NUMBA = numba.version_info.short <= (0, 68)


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


class _InnerCode(JITCodeLibrary):  # type: ignore[misc]
    """The code of a kernel that only kernels call.

    Numba would optimise it together with all that it calls and make machine code of that, again
    at each level of the calls. Only the entry's copy ever runs, so the work is left to the entry.
    """

    reorders_sums = False
    codegen = SimpleNamespace(set_env=lambda *_: None)  # there is no machine code to tell

    def _optimize_final_module(self) -> None:
        if self.reorders_sums:  # their order, and so each seeded result, depends on this pass
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, _name: str) -> int:
        return 0


class _InnerCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        state = self.state
        state.library = _InnerCode(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.reorders_sums = bool(state.flags.fastmath)
        return super().define_pipelines()


class _EntryCache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first imports all that a compiler could need, which loading does not."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def _compiler(*, entry: bool = False, **options: Any) -> Callable[[F], F]:
    # Kernels never allocate. Without Numba's runtime they also count no references, which would
    # otherwise cost more than their arithmetic.
    options.update(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)
    options.update({"cache": True, "nogil": True} if entry else {"no_cpython_wrapper": True})
    if _KNOWS_NUMBA and not entry:
        options.update(pipeline_class=_InnerCompiler)

    def compile_(function: F) -> F:
        config: Any = numba.config
        folder = _cache_folder(Path(inspect.getfile(function)).parent)
        theirs, config.CACHE_DIR = config.CACHE_DIR, folder
        try:
            compiled = numba.njit(**options)(function)
            if _KNOWS_NUMBA and entry and not config.DISABLE_JIT:
                compiled._cache = _EntryCache(function)
            return cast(F, compiled)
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
