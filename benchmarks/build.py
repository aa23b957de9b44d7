"""Builds the workloads that the benchmarks run, from their public sources.

It downloads nothing. Where a source is missing, it prints the commands that fetch it.
"""

import argparse
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.recipes import copied, graph, social, stack, stats
from benchmarks.recipes.recipe import OWN_FILES, Recipe
from benchmarks.workloads import DEFAULT_FOLDER, ROOT

DEFAULT_SOURCES = ROOT / "build" / "sources"
RECIPES = {
    "app": Recipe(),
    "graph": graph.RECIPE,
    "job": copied.JOB,
    "social": social.RECIPE,
    "stats": stats.RECIPE,
    "stack": stack.RECIPE,
    "tpch": copied.TPCH,
    "tpcds": copied.TPCDS,
}


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"by default, all: {', '.join(RECIPES)}")
    parser.add_argument("--sources", type=Path, default=DEFAULT_SOURCES, help="the fetched files")
    parser.add_argument("--into", type=Path, default=DEFAULT_FOLDER, help="the folder to write")
    args = parser.parse_args(arguments)
    if unknown := [name for name in args.names if name not in RECIPES]:
        parser.error(f"there is no workload {unknown[0]}, only {', '.join(RECIPES)}")
    names = [each for name in args.names or RECIPES for each in (*RECIPES[name].needs, name)]
    built = [_build(name, args.sources, args.into) for name in dict.fromkeys(names)]
    return 0 if all(built) else 1


def _build(name: str, sources: Path, folder: Path) -> bool:
    """Every line that it prints is a comment or a command, so that a shell can run them all."""
    recipe, place = RECIPES[name], folder / name
    if place.exists():
        print(f"# {name}: {place} exists already. Delete it to build it again.")
        return True
    if lacking := [each for each in recipe.sources if each.missing(sources)]:
        for source in lacking:
            first, *others = source.missing(sources)
            print(f"# {name}: needs {first}" + f" and {len(others)} more" * bool(others))
            print(source.command(sources))
        return False
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder) as scratch:  # A failure must leave no half of a workload.
        draft = Path(scratch, name)
        (draft / "queries").mkdir(parents=True)
        if (OWN_FILES / name).is_dir():
            shutil.copytree(OWN_FILES / name, draft, dirs_exist_ok=True)
        recipe.write(sources, draft)
        draft.rename(place)
    print(f"# {name}: built {place}, with {len(list(place.glob('queries/*.sql')))} queries")
    return True


if __name__ == "__main__":
    sys.exit(main())
