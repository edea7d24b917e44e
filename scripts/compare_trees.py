"""Runs `txid tree` on each module of FOLDER/accepted.txt, and compares the result with pyang's.

usage: compare_trees.py TXID FOLDER

txid gets each module on its own. pyang gets a folder's modules together, which is many times
faster, and what they add to each other is then left out of its trees.
"""

import difflib
import io
import os
import re
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from itertools import groupby
from pathlib import Path
from types import SimpleNamespace
from typing import Any

NODE = re.compile(r"([ |]*)([+xo])--(rw|ro|-w|-x|-n|mp|:| ) ?(\S+) *(.*?) ?(\{.*\}\?)?")


def search_path(file: Path) -> str:
    folders = [file.parent, file.parent.parent / "ietf", file.parent.parent / "ieee"]
    return os.pathsep.join(map(str, dict.fromkeys(folders)))


def txid_tree(txid: str, file: Path) -> tuple[bool, str]:
    """Whether txid accepts the module, and its tree or its errors."""
    command = [txid, "tree", "-p", search_path(file), str(file)]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    accepted = result.returncode == 0
    return accepted, result.stdout if accepted else result.stderr


def pyang_trees(files: list[Path]) -> dict[Path, str]:
    # pyang has no type annotations.
    repository: Any = import_module("pyang.repository")
    context: Any = import_module("pyang.context")
    tree: Any = import_module("pyang.plugins.tree")
    for plugin in ("restconf", "structure", "metadata"):
        import_module(f"pyang.plugins.{plugin}").pyang_plugin_init()

    ctx = context.Context(
        repository.FileRepository(search_path(files[0]), use_env=False)
    )
    ctx.opts = SimpleNamespace(
        tree_no_expand_uses=False,
        modname_prefix=False,
        tree_print_groupings=False,
        tree_print_yang_data=True,
        tree_print_structures=True,
    )
    modules = {
        file: ctx.add_module(str(file), file.read_text("utf-8")) for file in files
    }
    ctx.validate()
    trees = {}
    for file, module in modules.items():
        text = io.StringIO()
        tree.emit_tree(ctx, [module], text, None, None, None)
        trees[file] = text.getvalue()
    return trees


def comparable(tree: str) -> list[str]:
    """Each node of the module itself as its path and all that the tree says about it."""
    lines = []
    path: list[tuple[int, str, str]] = []
    for line in tree.splitlines():
        node = NODE.fullmatch(line)
        if not node:
            path = [(-1, line.strip(), "")] if line.startswith("  ") else []
            continue
        indent, status, flags, name, rest, features = node.groups("")
        path = [step for step in path if step[0] < len(indent)] + [
            (len(indent), name, flags)
        ]
        is_foreign = any(":" in name for depth, name, _ in path if depth >= 0)
        if is_foreign or (name in ("input", "output") and path[-2][2] == "-x"):
            continue
        # Outside the datastore pyang often leaves the flags out, or inherits them by mistake.
        in_message = any(flags in ("-x", "-n") for _, _, flags in path[:-1])
        if in_message or path[0][1].startswith("yang-data") or flags in (" ", "-w"):
            flags = "ro"
        lines.append(
            f"{'/'.join(step[1] for step in path)} {status}{flags} {rest} {features}"
        )
    return sorted(lines)


def main() -> int:
    txid, folder = sys.argv[1], Path(sys.argv[2])
    files = sorted(
        folder / name for name in (folder / "accepted.txt").read_text().split()
    )
    groups = [list(group) for _, group in groupby(files, lambda file: file.parent)]
    with ProcessPoolExecutor() as pool:
        pending = pool.map(pyang_trees, groups)
        ours = list(pool.map(txid_tree, [txid] * len(files), files))
        theirs = {file: tree for trees in pending for file, tree in trees.items()}

    failures = lines = 0
    for file, (accepted, output) in zip(files, ours, strict=True):
        expected = comparable(theirs[file])
        lines += len(expected)
        if accepted:
            diff = difflib.unified_diff(
                expected, comparable(output), "pyang", "txid", lineterm="", n=1
            )
            output = "\n".join(list(diff)[:40])
        if output or not accepted:
            failures += 1
            print(f"FAILED {file}\n{output}")
    print(
        f"{len(files) - failures} of {len(files)} modules agree with pyang, on {lines} lines"
    )
    return 1 if failures or not lines else 0


if __name__ == "__main__":
    sys.exit(main())
