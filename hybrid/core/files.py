"""Outputs appear whole or not at all, and never in place of an input."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hybrid.core.errors import HybridError, UsageError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, file or folder, which takes the name `path` once it is complete."""
    with _drafts(path) as drafts:
        yield drafts / path.name
        path.parent.mkdir(parents=True, exist_ok=True)
        os.replace(drafts / path.name, path)


@contextmanager
def filling(folder: Path) -> Iterator[Path]:
    """A draft folder, whose files move into `folder` once all of them are complete."""
    if not folder.is_dir():
        with replacing(folder) as draft:
            draft.mkdir()
            yield draft
        return
    with _drafts(folder) as drafts:
        yield drafts
        for file in sorted(filter(Path.is_file, drafts.rglob("*"))):
            target = folder / file.relative_to(drafts)
            target.parent.mkdir(exist_ok=True)
            os.replace(file, target)


def refuse_overwriting(target: Path, inputs: Iterable[Path | None]) -> None:
    """Raise if `target` is one of the inputs, under any name."""
    for source in inputs:
        if source and source.exists() and target.exists() and target.samefile(source):
            raise UsageError(
                f"'{target}' is an input, and would be overwritten. Choose another path."
            )


def refuse_unwritable(target: Path) -> None:
    """Raise now, not after a long run, if nothing can be written at `target`."""
    with _drafts(target):
        pass


@contextmanager
def _drafts(target: Path) -> Iterator[Path]:
    """A scratch folder on the target's own file system, so that moving out of it is atomic."""
    target = target.absolute()
    try:
        nearest = target if target.is_dir() else next(filter(Path.exists, target.parents))
        with tempfile.TemporaryDirectory(prefix=".hybrid-", dir=nearest) as drafts:
            yield Path(drafts)
    except OSError as error:
        raise HybridError(
            f"Cannot write '{target}': {error.strerror or error}. Check that the place is "
            "writable, has room and is not open in another program, or choose another path."
        ) from error
