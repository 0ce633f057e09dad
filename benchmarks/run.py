"""Time wellflow beside its peers, and print a Markdown table.

usage: python benchmarks/run.py [NAME ...]    where NAME picks bench_NAME.py; default all
"""

import sys
from importlib import import_module
from pathlib import Path

import wellflow as wf
from wellflow import _core


def main(names: list[str]) -> None:
    known = [path.stem[6:] for path in sorted(Path(__file__).parent.glob("bench_*.py"))]
    if unknown := set(names) - set(known):
        sys.exit(f"no benchmark {', '.join(sorted(unknown))}; choose from {', '.join(known)}")
    print(f"wellflow {wf.__version__}, {_core.LEVEL} build, {wf.get_threads()} threads\n")
    print("| Workload | Measured | Target | Detail |\n| --- | --- | --- | --- |")
    for name in names or known:
        for row in import_module(f"bench_{name}").run():
            limits = (("at least", row.at_least), ("at most", row.at_most))
            target = ", ".join(
                f"{words} {limit:,g}" for words, limit in limits if limit is not None
            )
            value = f"{row.value:,.0f}" if row.value >= 100 else f"{row.value:.3g}"
            missed = "" if row.met else " **missed**"
            cells = (row.workload, f"{value} {row.measure}", target + missed, row.detail)
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
