"""Writing a model for other solvers to read."""

import re
from pathlib import Path
from typing import Any

from pyomo.opt import ProblemFormat

from lp_models.plan import PlanningError

_LONGEST_LABEL = 200
_FORMATS = {".lp": ProblemFormat.cpxlp, ".mps": ProblemFormat.mps}


def write_model(model: Any, path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix not in _FORMATS:
        raise PlanningError(
            f"A model is written as .lp or .mps: give {path.name} one of these endings."
        )
    import pyomo.environ  # noqa: F401  (registers the writers, and is slow to import)

    # With the format's short name, "lp", Pyomo warns that the file's name does not match it.
    model.write(str(path), format=_FORMATS[suffix], io_options={"labeler": _Labels()})


class _Labels:
    """Readable labels in the few characters that the formats allow, numbered where they collide."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def __call__(self, component: Any) -> str:
        index = component.index() if hasattr(component, "index") else None
        parts = () if index is None else index if isinstance(index, tuple) else (index,)
        family, *names = (
            re.sub(r"[^A-Za-z0-9]+", "_", str(part))
            for part in (component.parent_component().name, *parts)
        )
        label = (f"{family}({','.join(names)})" if names else family)[:_LONGEST_LABEL]
        self._uses[label] = uses = self._uses.get(label, 0) + 1
        return label if uses == 1 else f"{label}#{uses}"
