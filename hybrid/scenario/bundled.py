"""The scenarios that come with the package."""

from pathlib import Path


def examples() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    # A wheel has them inside the package; a checkout has them beside it.
    folder = package / "data" if (package / "data").is_dir() else package.parent / "data"
    return {path.parent.name: path.parent for path in sorted(folder.glob("*/settings.csv"))}
