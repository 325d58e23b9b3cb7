"""Writing files safely: an output appears whole or not at all, and never in place of an input.

A file that is replaced keeps its permissions, and a symbolic link keeps pointing to it.
"""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from hybrid.core.errors import HybridError, UsageError
from hybrid.core.scratch import scratch_folder

Undo = Callable[[], object]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, file or folder, which takes the place of `path` once it is complete."""
    with _scratch(path) as scratch:
        yield scratch / path.name
        target = _follow_links(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        _put_in_place(scratch / path.name, target)


@contextmanager
def filling(folder: Path, outdated: Iterable[Path] = (), first: str = "") -> Iterator[Path]:
    """A draft folder, whose files all move into `folder`, or else none does.

    The `outdated` files go before any arrives, and the one named `first` arrives before the rest.
    """
    if not folder.is_dir():
        with replacing(folder) as draft:
            draft.mkdir()
            yield draft
        return
    outdated = [file for file in outdated if os.path.lexists(file) and not file.is_dir()]
    with _scratch(folder) as scratch, ExitStack() as scratches:
        draft = scratch / "new"
        draft.mkdir()
        yield draft
        names = [file.relative_to(draft) for file in draft.rglob("*") if file.is_file()]
        # A link may lead to another disk, so each file has a scratch folder of its own.
        beside = {name: scratches.enter_context(_scratch(folder / name)) for name in names}
        with _undoing_on_failure() as undo:
            for number, file in enumerate(outdated):
                with _explaining_failure(file):
                    os.replace(file, scratch / str(number))
                undo.append(partial(os.replace, scratch / str(number), file))
            for name in sorted(names, key=lambda name: (str(name) != first, name)):
                if not (parent := (folder / name).parent).exists():
                    parent.mkdir()
                    undo.append(parent.rmdir)
                with _explaining_failure(folder / name):
                    undo.append(_swap(draft / name, _follow_links(folder / name), beside[name]))
    for emptied in {file.parent for file in outdated} - {folder}:
        with suppress(OSError):
            emptied.rmdir()


def refuse_overwriting(target: Path, inputs: Iterable[Path | None]) -> None:
    """Raise if `target` is one of the inputs, under any name."""
    for source in inputs:
        if source and source.exists() and target.exists() and target.samefile(source):
            raise UsageError(
                f"'{target}' is an input, and would be overwritten. Choose another path."
            )


def refuse_unwritable(target: Path) -> None:
    """Raise now, not after a long run, if nothing can be written at `target`."""
    with _scratch(target):
        pass


def _swap(draft: Path, target: Path, scratch: Path) -> Undo:
    """Put the draft in the target's place.

    The old file is never moved: if it is locked, it stays.
    """
    new, old = scratch / "new", scratch / "old"
    shutil.move(draft, new)
    if existed := target.exists():
        try:
            os.link(target, old)
        except OSError:  # this file system has no hard links
            shutil.copy2(target, old)
    _put_in_place(new, target)
    return partial(os.replace, old, target) if existed else target.unlink


def _put_in_place(draft: Path, target: Path) -> None:
    if target.exists():
        if hasattr(os, "chown"):
            with suppress(OSError):
                os.chown(draft, -1, target.stat().st_gid)
                os.chown(draft, target.stat().st_uid, -1)
        with suppress(PermissionError):  # some shared drives have no modes
            shutil.copymode(target, draft)
    os.replace(draft, target)


@contextmanager
def _undoing_on_failure() -> Iterator[list[Undo]]:
    steps: list[Undo] = []
    try:
        yield steps
    except BaseException:
        with suppress(OSError):  # to stop here leaves a state that the way forward passed through
            for step in reversed(steps):
                step()
        raise


def _follow_links(path: Path) -> Path:
    target = Path(os.path.realpath(path))
    if os.path.lexists(target) and not (target.is_file() or target.is_dir()):
        raise UsageError(f"'{path}' is neither a file nor a folder. Choose another path.")
    return target


@contextmanager
def _scratch(path: Path) -> Iterator[Path]:
    """A folder on the same file system as `path`, so that moving out of it is atomic."""
    with _explaining_failure(path):
        target = _follow_links(path)
        nearest = target if target.is_dir() else next(filter(Path.exists, target.parents), target)
        with scratch_folder(nearest) as scratch:
            yield scratch


@contextmanager
def _explaining_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise HybridError(
            f"Cannot write '{path.absolute()}': {error.strerror or error}. Check that the place is "
            "writable, has room and is not open in another program, or choose another path."
        ) from error
