"""Compiles a device's models from nothing but what it serves, as a stock client does.

usage: check_discovery.py DEVICE

yanglint builds its context from the YANG library and the fetched texts, and then validates the
library and the monitoring data against it.
"""

import re
import shutil
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as ET
from pathlib import Path

from running_device import END, HELLO, PATIENCE, rpc, text

MONITORING = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"
LIBRARY = "urn:ietf:params:xml:ns:yang:ietf-yang-library"
# pyang's package lacks these, so the build had no text to embed, and a client brings its own.
NOT_EMBEDDED = {"ietf-nmda-compare", "ietf-restconf-subscribed-notifications"}
PUBLISHED = Path("../shared/yang/ietf")


def ask(device: str, operations: list[str]) -> list[str]:
    """The replies as text, since ElementTree would lose the prefixes that values use."""
    session = subprocess.run(
        [device, "--stdio"],
        input=HELLO + "".join(map(rpc, operations)),
        capture_output=True,
        check=True,
        encoding="utf-8",
        timeout=PATIENCE,
    )
    return session.stdout.split(END)[1:-1]


def get(device: str, subtree: str) -> str:
    (reply,) = ask(device, [f"<get><filter>{subtree}</filter></get>"])
    data = re.search("<data>(.*)</data>", reply, re.DOTALL)
    assert data, reply
    return data[1]


def main(device: str, folder: Path) -> None:
    library = get(
        device, f'<yang-library xmlns="{LIBRARY}"/><modules-state xmlns="{LIBRARY}"/>'
    )
    monitoring = get(device, f'<netconf-state xmlns="{MONITORING}"/>')
    schemas = [
        (text(schema, "identifier"), text(schema, "version"))
        for schema in ET.fromstring(monitoring).findall("{*}schemas/{*}schema")
    ]
    modules = ET.fromstring(f"<data>{library}</data>").findall("*/{*}module")
    listed = {(text(module, "name"), text(module, "revision")) for module in modules}
    assert listed, library
    absent = {name or "" for name, _ in listed - set(schemas)}
    assert absent <= NOT_EMBEDDED, f"no text of {absent - NOT_EMBEDDED}"
    for module in absent:
        if PUBLISHED.is_dir():
            (source_file,) = PUBLISHED.glob(f"{module}[@.]*")
            shutil.copy(source_file, folder)
        else:
            print(f"SKIPPED {module} and what extends it: ../shared is absent")
            names = f"({module}|{module.replace('ietf-', 'ietf-netconf-txid-')})"
            library = re.sub(f"<module><name>{names}</name>.*?</module>", "", library)

    requests = [
        f'<get-schema xmlns="{MONITORING}"><identifier>{name}</identifier>'
        f"<version>{version}</version></get-schema>"
        for name, version in schemas
    ]
    for (name, version), reply in zip(schemas, ask(device, requests), strict=True):
        source = text(ET.fromstring(reply), "data")
        assert source, reply
        stem = f"{name}@{version}" if version else name
        (folder / f"{stem}.yang").write_text(source, encoding="utf-8")
        imports = re.findall(
            r"^ {1,4}import\s+\"?([\w.-]+)\"?\s*{", source, re.MULTILINE
        )
        missing = set(imports) - {module for module, _ in listed}
        assert not missing, f"{name} imports {missing}, which the library lacks"

    (folder / "library.xml").write_text(library, encoding="utf-8")
    (folder / "state.xml").write_text(library + monitoring, encoding="utf-8")
    context = ["--disable-searchdir", "--path", ".", "-Y", "library.xml"]
    yanglint = ["yanglint", *context, "--type", "data", "--present", "state.xml"]
    subprocess.run(yanglint, cwd=folder, check=True)
    print(
        f"yanglint compiled {len(schemas)} fetched modules, and accepts the state data"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(sys.argv[1], Path(temporary))
