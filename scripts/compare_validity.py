"""Has a device and yanglint judge the same seeded random configurations.

usage: compare_validity.py [ROUNDS [SEED]]

The modules are those that pyang installs. Each configuration is the last valid one with a few
random changes, and replaces it in running, so the device checks only what the changes can affect.
yanglint also has to accept what the device then prints.
"""

import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.sax.saxutils import escape

# Each group is edited on its own, so that its references meet their targets often enough.
GROUPS = {
    "interfaces": ["ietf-interfaces", "iana-if-type", "ietf-ip", "ietf-vrrp"],
    "acl": ["ietf-interfaces", "iana-if-type", "ietf-access-control-list"],
    "routing": [
        "ietf-interfaces",
        "iana-if-type",
        "ietf-routing",
        "ietf-ipv4-unicast-routing",
    ],
    "system": ["ietf-system"],
    "lmap": ["ietf-lmap-control"],
    "nat": ["ietf-interfaces", "iana-if-type", "ietf-nat"],
}
MODULES = list(dict.fromkeys(name for group in GROUPS.values() for name in group))
FOLDERS = [Path(sys.prefix, "share/yang/modules", name) for name in ("ietf", "iana")]
TEXTS = """a b 1 2 30 100 1500 0 * 192.0.2.1 192.0.2.2 2001:db8::1 2001:db8::2 192.0.2.0/24 10.0.0.0/8
    2001:db8::/96 64:ff9b::/96 00:00:5e:00:53:01 255.255.255.0 2026-01-02T03:04:05Z $0$a Z 65536 -1
    00000000-0000-4000-8000-000000000000"""
NETCONF = "urn:ietf:params:xml:ns:netconf:base:1.0"
END = b"]]>]]>"

# pyang has no type annotations.
Statement = Any
# By schema node: a text, a Tree, or for a list or leaf-list a dictionary of those by key.
Tree = dict[Statement, Any]


def build_device() -> Path:
    project = Path(__file__).resolve().parent.parent
    target = Path(os.environ.get("CARGO_TARGET_DIR", project / "target")).resolve()
    crate = target / "validity"
    calls = [f'.include(r"{folder}")' for folder in FOLDERS]
    calls += [f'.module("{name}")' for name in MODULES]
    files = {
        "Cargo.toml": f"""[package]
name = "validity"
edition = "2024"
[dependencies]
txid-runtime.path = '{project}/txid-runtime'
[build-dependencies]
txid-codegen.path = '{project}/txid-codegen'
[profile.dev]
debug = false
[workspace]
""",
        "build.rs": f"fn main() {{ txid_codegen::Config::new(){''.join(calls)}.compile().unwrap() }}",
        "src/main.rs": """mod model { txid_runtime::include_model!(); }
fn main() -> std::process::ExitCode { txid_runtime::Device::<model::Root>::new().run_from_args() }
""",
    }
    (crate / "src").mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        if not (crate / name).exists() or (crate / name).read_text() != text:
            (crate / name).write_text(text)
    shutil.copy(project / "Cargo.lock", crate)
    subprocess.run(
        ["cargo", "build", "--quiet", "--target-dir", target], cwd=crate, check=True
    )
    return target / "debug/validity"


class Device:
    def __init__(self, binary: Path) -> None:
        self.process = subprocess.Popen(
            [binary, "--stdio"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        base = "<capability>urn:ietf:params:netconf:base:1.0</capability>"
        self.exchange(
            f'<hello xmlns="{NETCONF}"><capabilities>{base}</capabilities></hello>'
        )

    def exchange(self, message: str) -> str:
        assert self.process.stdin and self.process.stdout
        self.process.stdin.write(message.encode() + END)
        self.process.stdin.flush()
        reply = b""
        while END not in reply:
            reply += os.read(self.process.stdout.fileno(), 1 << 16) or sys.exit(
                "the device ended"
            )
        return reply.partition(END)[0].decode().strip()

    def call(self, operation: str) -> str:
        return self.exchange(f'<rpc xmlns="{NETCONF}" message-id="1">{operation}</rpc>')

    def replace(self, config: str) -> tuple[str, str]:
        """The kind of error and its message, both empty if there is none."""
        options = (
            "<target><running/></target><default-operation>replace</default-operation>"
        )
        reply = ElementTree.fromstring(
            self.call(f"<edit-config>{options}<config>{config}</config></edit-config>")
        )
        tag, app_tag, path, message = (
            reply.findtext(f".//{{{NETCONF}}}error-{name}", "")
            for name in ("tag", "app-tag", "path", "message")
        )
        return app_tag or tag, f"{path} {message}".strip()

    def running(self) -> str:
        reply = self.call("<get-config><source><running/></source></get-config>")
        return reply.partition("<data")[2].partition(">")[2].rpartition("</data>")[0]


def yanglint(modules: list[str], config: str) -> str:
    """The complaint, if there is one."""
    files = [
        file
        for name in modules
        for folder in FOLDERS
        if (file := folder / f"{name}.yang").exists()
    ]
    with tempfile.NamedTemporaryFile("w", suffix=".xml") as data:
        data.write(config or " ")
        data.flush()
        options = [f"--path={folder}" for folder in FOLDERS] + [
            f"--features={name}:*" for name in modules
        ]
        command = ["yanglint", "--type=config", *options, *map(str, files), data.name]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
    return (result.stderr or "no message") if result.returncode else ""


def children(node: Statement) -> Iterator[Statement]:
    """The configuration nodes directly below, with choices and cases seen through."""
    for child in getattr(node, "i_children", []):
        if child.keyword in ("choice", "case"):
            yield from children(child)
        elif (
            child.keyword in ("container", "list", "leaf", "leaf-list")
            and child.i_config
        ):
            yield child


def cases(node: Statement) -> dict[Statement, Statement]:
    """For each choice around the node, the case that it is in."""
    if node.parent.keyword == "choice":
        return cases(node.parent) | {node.parent: node}
    return cases(node.parent) if node.parent.keyword == "case" else {}


class Model:
    def __init__(self, names: list[str], rng: random.Random) -> None:
        repository = import_module("pyang.repository").FileRepository(
            os.pathsep.join(map(str, FOLDERS)), use_env=False
        )
        context = import_module("pyang.context").Context(repository)
        self.modules = [context.search_module(None, name) for name in names]
        context.validate()
        self.rng = rng
        self.values: dict[Statement, list[str]] = {}
        self.ways = [
            way for module in self.modules for way in self.ways_below(module, [])
        ]
        # Nodes with constraints are edited more often, and so are their siblings.
        keywords = ("when", "must", "unique", "min-elements", "max-elements")

        def weight(node: Statement) -> int:
            leafref = getattr(node, "i_leafref_ptr", None)
            return (
                8
                if leafref or any(node.search_one(keyword) for keyword in keywords)
                else 1
            )

        self.weights = [
            weight(way[-1]) + weight(way[-1].parent) + 8 // len(way)
            for way in self.ways
        ]

    def ways_below(
        self, node: Statement, above: list[Statement]
    ) -> Iterator[list[Statement]]:
        for child in children(node):
            if not getattr(child, "i_is_key", False):
                yield [*above, child]
                yield from self.ways_below(child, [*above, child])

    def fitting(self, leaf: Statement, spec: Any) -> list[str]:
        """A few values of a type."""
        if spec.name == "leafref":
            return self.fitting(
                spec.i_target_node, spec.i_target_node.search_one("type").i_type_spec
            )
        if spec.name == "union":
            return [
                text
                for member in spec.types
                for text in self.fitting(leaf, member.i_type_spec)
            ]
        if spec.name == "identityref":
            derives = import_module("pyang.types").is_derived_from
            return [
                f"{module.arg}:{name}"
                for module in self.modules
                for name, identity in module.i_identities.items()
                if all(derives(identity, base.i_identity) for base in spec.idbases)
            ][:6]
        if spec.name in ("enumeration", "bits"):
            return [name for name, _ in getattr(spec, "enums", None) or spec.bits]
        if fixed := {
            "boolean": ["true", "false"],
            "empty": [""],
            "binary": ["AAAA"],
        }.get(spec.name):
            return fixed

        def fits(text: str) -> bool:
            errors: list[Any] = []
            value = spec.str_to_val(errors, leaf.pos, text, leaf.i_module)
            return (
                value is not None
                and spec.validate(errors, leaf.pos, value, leaf.i_module)
                and not errors
            )

        return list(filter(fits, TEXTS.split()))[:2]

    def value(self, leaf: Statement) -> str:
        if leaf not in self.values:
            self.values[leaf] = self.fitting(leaf, leaf.search_one("type").i_type_spec)
        wild = self.rng.random() < 0.02 or not self.values[leaf]
        return self.rng.choice(TEXTS.split() if wild else self.values[leaf])

    def create(self, tree: Tree, node: Statement) -> Tree:
        """Sets a leaf, or gives a container or entry, most often with its mandatory leaves."""
        own = cases(node)
        for other in list(tree):
            if any(
                own.get(choice, case) is not case
                for choice, case in cases(other).items()
            ):
                del tree[other]
        if node.keyword == "leaf":
            tree[node] = self.value(node)
            return {}
        if node.keyword == "leaf-list":
            value = self.value(node)
            tree.setdefault(node, {})[value] = value
            return {}
        inner: Tree = tree.setdefault(node, {})
        if node.keyword == "list":
            keys = {key: self.value(key) for key in node.i_key}
            known = inner and self.rng.random() < 0.7
            inner = (
                self.rng.choice(list(inner.values()))
                if known
                else inner.setdefault(tuple(keys.values()), keys)
            )
        for child in children(node):
            mandatory = child.search_one("mandatory", "true") and not cases(child)
            if mandatory and child not in inner and self.rng.random() < 0.9:
                self.create(inner, child)
        return inner

    def mutate(self, tree: Tree) -> None:
        if tree and self.rng.random() < 0.25:
            places = list(removable(tree))
            holder, name = self.rng.choice(places)
            del holder[name]
            return
        for node in self.rng.choices(self.ways, self.weights)[0]:
            tree = self.create(tree, node)

    def xml(self, tree: Tree) -> str:
        text = ""
        for node, data in tree.items():
            for item in (
                data.values() if node.keyword in ("list", "leaf-list") else [data]
            ):
                inner = self.xml(item) if isinstance(item, dict) else escape(item)
                if (
                    not inner
                    and node.keyword == "container"
                    and not node.search_one("presence")
                ):
                    continue
                spaces = f'xmlns="{node.main_module().search_one("namespace").arg}"'
                for module in self.modules:
                    if inner.startswith(f"{module.arg}:"):
                        spaces += f' xmlns:{module.arg}="{module.search_one("namespace").arg}"'
                text += f"<{node.arg} {spaces}>{inner}</{node.arg}>"
        return text


def removable(tree: Tree) -> Iterator[tuple[Tree, Any]]:
    for name, data in tree.items():
        if not getattr(name, "i_is_key", False):
            yield tree, name
        if isinstance(data, dict):
            yield from removable(data)


def cloned(tree: Tree) -> Tree:
    return {
        name: cloned(data) if isinstance(data, dict) else data
        for name, data in tree.items()
    }


def compare(
    binary: Path, group: str, rounds: int, seed: int, verdicts: Counter[str]
) -> int:
    """Gives the number of disagreements."""
    modules, device = GROUPS[group], Device(binary)
    model = Model(modules, random.Random(f"{group} {seed}"))
    valid: Tree = {}
    disagreements = 0
    for number in range(rounds):
        tree = cloned(valid)
        for _ in range(model.rng.choice([1, 1, 2, 4])):
            model.mutate(tree)
        config = model.xml(tree)
        (kind, ours), theirs = device.replace(config), yanglint(modules, config)
        verdicts[kind or "valid"] += 1
        if not kind and not theirs:
            valid = tree
            config = device.running()
            theirs = yanglint(modules, config)
        if bool(kind) != bool(theirs):
            disagreements += 1
            print(
                f"{group}, round {number}\n  device: {kind or 'valid'} {ours}\n  yanglint: {theirs or 'valid'}\n  {config}"
            )
    device.process.communicate()
    return disagreements


def main() -> int:
    rounds = int(sys.argv[1]) if len(sys.argv) > 1 else 80
    seed = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    binary = build_device()
    verdicts: Counter[str] = Counter()
    disagreements = sum(
        compare(binary, group, rounds, seed, verdicts) for group in GROUPS
    )
    print(
        f"{disagreements} disagreements in {verdicts.total()} configurations: {dict(verdicts.most_common())}"
    )
    # Agreement shows little unless the configurations break the constraints.
    unseen = {
        "valid",
        "unknown-element",
        "missing-element",
        "instance-required",
        "must-violation",
    } - set(verdicts)
    if unseen:
        print(f"no configuration was {' or '.join(sorted(unseen))}")
    return 1 if disagreements or unseen else 0


if __name__ == "__main__":
    sys.exit(main())
