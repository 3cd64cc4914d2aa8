"""The one owner of compiled code.

A kernel is a function that numba compiles when a problem first needs it. That takes seconds, so
the machine code is cached in a folder that can be written. The folder is named by a hash of every
kernel source, since numba's own check watches only one file. A solver must do without a kernel
that cannot be had, and nothing here may end a search.
"""

import hashlib
import logging
import os
import shutil
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Generic, NamedTuple, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Function = TypeVar("Function", bound=Callable[..., object])

# No array is made in compiled code, so references need no counting.
OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
SEAL = "sha256"  # the file with a hash of what was cached, which is written last

_LOADING = threading.Lock()


class Loading(NamedTuple):
    """How loading a kernel went."""

    is_usable: bool
    trouble: str = ""  # for the user: what had to be done without


def inlined(function: Function) -> Function:
    """For functions that only kernels call. Inlining spares them copying records of arrays."""
    numba = _numba()
    if numba is None:
        return function
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)(function)


class Kernel(Generic[Arguments]):
    """A function that Python calls, and that releases the interpreter's lock.

    Its sources are all the modules of its package, and of those of any functions that it `borrows`.
    `idle_arguments` gives arguments of the right types, with which it does nothing. They can also
    be given to `load`.
    """

    def __init__(
        self,
        title: str,
        function: Callable[Arguments, None],
        idle_arguments: Callable[[], tuple[object, ...]] = tuple,
        borrows: Sequence[Callable[..., object]] = (),
    ) -> None:
        self._borrowed = [getattr(each, "py_func", each) for each in borrows]
        self._title, self._function, self._idle_arguments = title, function, idle_arguments
        self._compiled: Callable[Arguments, None] = function
        self._loading: Loading | None = None

    def __call__(self, *arguments: Arguments.args, **named: Arguments.kwargs) -> None:
        """Callers first ask `load` whether it is usable, and do without if it is not."""
        loading = self.load()
        assert loading.is_usable
        self._compiled(*arguments, **named)

    @property
    def is_loaded(self) -> bool:
        """Whether its machine code is in memory."""
        return self._loading is not None and self._loading.is_usable

    @cached_property
    def plain(self) -> Callable[Arguments, None]:
        """The same function in plain Python, which is far slower but needs no loading."""
        names = dict(self._function.__globals__)
        for name, value in self._function.__globals__.items():
            source = getattr(value, "py_func", value)
            if isinstance(source, FunctionType) and source.__module__ == self._function.__module__:
                names[name] = FunctionType(source.__code__, names)
        return names[self._function.__name__]

    def load(self, idle_arguments: tuple[object, ...] = ()) -> Loading:
        """Get it from the cache or compile it, once in each process."""
        with _LOADING:
            if self._loading is None:
                if idle_arguments:
                    self._idle_arguments = lambda: idle_arguments
                self._loading = self._load()
            return self._loading

    def _load(self) -> Loading:
        if _numba() is None:
            return Loading(False, f"Did without {self._title}, which needs the package numba.")
        folder = _cache_folder(self._function, *self._borrowed)
        if folder is None or not _is_intact(folder):
            logging.getLogger("scos").warning(
                "Compiling %s, which takes several seconds the first time.", self._title
            )
        with suppress(Exception):  # whatever is wrong with the cache, a fresh compile may work
            if folder is not None:
                return self._load_through(folder)
        try:
            self._compiled = self._dispatcher(None)
            self._warm_up()
        except Exception as error:
            cause = type(error).__name__
            return Loading(False, f"Did without {self._title}, which failed to compile ({cause}).")
        return self._not_cached()

    def _load_through(self, folder: Path) -> Loading:
        if not _is_intact(folder):  # damaged machine code could crash the process
            shutil.rmtree(folder)
        self._compiled = self._dispatcher(folder)
        try:
            self._warm_up()
            if not _is_intact(folder):  # it was compiled just now, so seal it
                (folder / SEAL).write_text(_hash_of_cached(folder))
        except OSError:  # such as a full disk, after it was compiled
            self._warm_up()  # this works if numba kept the code in memory, and raises if not
            return self._not_cached()
        return Loading(True)

    def _not_cached(self) -> Loading:
        trouble = (
            f"Could not keep {self._title} compiled, so each run compiles it anew. "
            "Set NUMBA_CACHE_DIR to a folder that can be written."
        )
        return Loading(True, trouble)

    def _warm_up(self) -> None:
        self._compiled(*self._idle_arguments())  # type: ignore[call-arg, arg-type]

    def _dispatcher(self, folder: Path | None) -> Callable[Arguments, None]:
        """numba's wrapper. It reads the cache's place from a global setting, as it is made."""
        numba = _numba()
        assert numba is not None
        usual = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder or "")
        try:
            return numba.njit(cache=folder is not None, nogil=True, **OPTIONS)(self._function)
        finally:
            numba.config.CACHE_DIR = usual


@cache
def _numba() -> ModuleType | None:
    """The package, unless it is absent, broken or switched off."""
    try:
        import numba
    except Exception:
        return None
    return None if numba.config.DISABLE_JIT else numba


def _cache_folder(function: Callable[..., object], *borrowed: Callable[..., object]) -> Path | None:
    """The first folder for the function's machine code that can be written."""
    numba, package = _numba(), Path(function.__code__.co_filename).parent
    assert numba is not None
    digest = hashlib.sha256(f"{package} {sys.version} {numba.__version__}".encode())
    packages = [package, *(Path(each.__code__.co_filename).parent for each in borrowed)]
    for source in [Path(__file__), *sorted(x for own in packages for x in own.glob("*.py"))]:
        digest.update(source.read_bytes())
    for place in _cache_places(package):
        folder = place / "scos" / f"{function.__name__}-{digest.hexdigest()[:16]}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            probe = folder / f"{os.getpid()}.probe"
            probe.touch()
            probe.unlink()
            return folder
    return None


def _cache_places(package: Path) -> Iterator[Path]:
    """Never a shared temporary folder, since what is cached there would be run as code."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    if of_user := os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"):
        yield Path(of_user)
    with suppress(RuntimeError):  # there may be no home at all
        yield Path.home() / ".cache"
    yield package / "__pycache__"


def _is_intact(folder: Path) -> bool:
    try:
        return (folder / SEAL).read_bytes() == _hash_of_cached(folder).encode()
    except OSError:
        return False


def _hash_of_cached(folder: Path) -> str:
    digest = hashlib.sha256()
    for file in sorted(folder.rglob("*.nb[ic]")):
        digest.update(file.read_bytes())
    return digest.hexdigest()
