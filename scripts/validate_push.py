"""Has yanglint validate what the demo device sends to subscribers, and its compare replies.

Usage: validate_push.py DEVICE FOLDER[:FOLDER...]
"""

import re
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from running_device import running

BASE = "urn:ietf:params:xml:ns:netconf:base:1.0"
YANG = "urn:ietf:params:xml:ns:yang"
END = b"]]>]]>"
PREFIXES = (
    f'xmlns:nc="{BASE}" xmlns:yang="{YANG}:1" xmlns:yp="{YANG}:ietf-yang-push" '
    f'xmlns:ds="{YANG}:ietf-datastores" xmlns:sw="urn:example:switch"'
)
PUSH_MODULES = [
    "example-switch",
    "ietf-datastores",
    "ietf-origin",
    "ietf-netconf",
    "ietf-netconf-acm",
    "ietf-netconf-notifications",
    "ietf-subscribed-notifications",
    "ietf-yang-push",
    "ietf-netconf-txid",
    "ietf-netconf-txid-yang-push",
]
COMPARE_MODULES = ["ietf-nmda-compare", "ietf-netconf-txid-nmda-compare"]
NOTIFICATIONS = {
    "netconf-config-change",
    "netconf-confirmed-commit",
    "netconf-session-end",
    "netconf-session-start",
    "push-change-update",
    "push-update",
    "subscription-modified",
    "subscription-terminated",
}


class Session:
    """A NETCONF session that keeps the notifications it is sent."""

    def __init__(self, path: Path) -> None:
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(60)
        self.socket.connect(str(path))
        self.unread = b""
        self.notifications: list[str] = []
        self.request = ""
        capability = "<capability>urn:ietf:params:netconf:base:1.0</capability>"
        self.send(
            f'<hello xmlns="{BASE}"><capabilities>{capability}</capabilities></hello>'
        )
        self.receive()

    def send(self, message: str) -> None:
        self.socket.sendall(message.encode() + END)

    def receive(self) -> str:
        while END not in self.unread:
            self.unread += self.socket.recv(1 << 16) or sys.exit("the device hung up")
        message, self.unread = self.unread.split(END, 1)
        text = message.decode().strip()
        if text.startswith("<notification"):
            self.notifications.append(text)
        return text

    def wait_for(self, name: str) -> None:
        while not any(f"<{name}" in text for text in self.notifications):
            self.receive()

    def rpc(self, operation: str) -> str:
        self.request = (
            f'<rpc xmlns="{BASE}" {PREFIXES} message-id="1">{operation}</rpc>'
        )
        self.send(self.request)
        while not (reply := self.receive()).startswith("<rpc-reply"):
            pass
        if "<rpc-error>" in reply:
            sys.exit(f"{operation}\nwas refused: {reply}")
        return reply

    def edit(self, config: str) -> None:
        self.rpc(
            f"<edit-config><target><running/></target><config>{config}</config></edit-config>"
        )


class Yanglint:
    """Validates against the modules that `folders` hold."""

    def __init__(self, folders: list[Path], work: Path) -> None:
        self.folders = folders
        self.work = work

    def find(self, module: str) -> Path | None:
        patterns = [f"{module}.yang", f"{module}@*.yang"]
        found = (
            path
            for f in self.folders
            for pattern in patterns
            for path in f.glob(pattern)
        )
        return next(found, None)

    def write(self, name: str, text: str) -> str:
        # The txid attributes are no YANG annotations, so yanglint cannot know them.
        (self.work / name).write_text(re.sub(r' txid:[a-z-]+="[^"]*"', "", text))
        return str(self.work / name)

    def check(
        self, options: list[str], modules: list[str], message: str, spoil: str
    ) -> None:
        """The message has to be valid, and no longer so with an unknown leaf before `spoil`."""
        command = [
            "yanglint",
            *options,
            *(f"--path={folder}" for folder in self.folders),
        ]
        command += [str(self.find(module)) for module in modules]
        for text in (message, message.replace(spoil, f"<unknown/>{spoil}", 1)):
            result = subprocess.run(
                [*command, self.write("message.xml", text)],
                capture_output=True,
                text=True,
                check=False,
            )
            if (result.returncode == 0) != (text is message):
                sys.exit(
                    f"yanglint exits with {result.returncode} for\n{text}\n{result.stderr}"
                )


def element(name: str, module: str, content: str) -> str:
    return f'<{name} xmlns="{YANG}:{module}">{content}</{name}>'


def sn(name: str, content: str) -> str:
    return element(name, "ietf-subscribed-notifications", content)


def flags(module: str) -> str:
    return "".join(
        element(f"with-{txid}", module, "true") for txid in ("etag", "last-modified")
    )


def named_filter(expression: str) -> str:
    spec = f"<yp:datastore-xpath-filter>{expression}</yp:datastore-xpath-filter>"
    entry = f"<yp:selection-filter><yp:filter-id>f</yp:filter-id>{spec}</yp:selection-filter>"
    return sn("filters", entry)


def port(name: str, attributes: str, content: str) -> str:
    entry = f"<port {attributes}><name>{name}</name>{content}</port>"
    return f'<ports xmlns="urn:example:switch">{entry}</ports>'


def rule_lists(*entries: tuple[str, str]) -> str:
    lists = (
        f'<rule-list yang:insert="{at}"><name>{name}</name></rule-list>'
        for name, at in entries
    )
    return element("nacm", "ietf-netconf-acm", "".join(lists))


def exercise(path: Path) -> tuple[list[str], list[tuple[str, str]], str]:
    """Gives the notifications, each compare with its reply, and the configuration."""
    admin, changes, events = Session(path), Session(path), Session(path)
    admin.edit(named_filter("/*") + port("a", "", "<mtu>70</mtu>") + port("b", "", ""))
    admin.edit(rule_lists(("x", "last"), ("y", "last")))
    admin.rpc(
        "<copy-config><target><startup/></target><source><running/></source></copy-config>"
    )
    terms = "<yp:datastore>ds:running</yp:datastore>"
    terms += "<yp:selection-filter-ref>f</yp:selection-filter-ref><yp:on-change/>"
    reply = changes.rpc(
        sn("establish-subscription", terms + flags("ietf-netconf-txid-yang-push"))
    )
    admin.edit(port("a", "", "<mtu>80</mtu>") + port("b", 'nc:operation="delete"', ""))
    admin.edit(rule_lists(("y", "first"), ("z", "last")))

    # From here on nothing is deleted, since the target of a config change has to exist.
    events.rpc(sn("establish-subscription", "<stream>NETCONF</stream>"))
    admin.edit(
        port("c/1", "", "<enabled>false</enabled>") + named_filter("/sw:ports | /*")
    )
    admin.rpc("<commit><confirmed/></commit>")
    admin.rpc("<commit/>")
    admin.rpc(
        sn("kill-subscription", re.sub(r".*>(\d+)</id>.*", r"<id>\1</id>", reply))
    )
    Session(path).rpc("<close-session/>")
    changes.wait_for("subscription-terminated")
    events.wait_for("netconf-session-end")

    compares = []
    for source, target, options in [
        ("startup", "running", ""),
        ("operational", "startup", "<report-origin/>"),
        ("running", "running", ""),
        (
            "startup",
            "running",
            "<xpath-filter>/sw:ports/sw:port[sw:name='no']</xpath-filter>",
        ),
    ]:
        options += flags("ietf-netconf-txid-nmda-compare")
        sides = f"<source>ds:{source}</source><target>ds:{target}</target>"
        reply = admin.rpc(element("compare", "ietf-nmda-compare", sides + options))
        compares.append((admin.request, reply))
    config = admin.rpc("<get-config><source><running/></source></get-config>")
    config = config.partition("<data>")[2].rpartition("</data>")[0]
    return changes.notifications + events.notifications, compares, config


def main(device: str, search_path: str, work: Path) -> None:
    path = work / "socket"
    with running(work, device, "--startup", "--unix", str(path)):
        notifications, compares, config = exercise(path)

    folders = ["yang-models/modules", "yang-models/examples", *search_path.split(":")]
    yanglint = Yanglint(
        [Path(folder) for folder in folders if Path(folder).is_dir()], work
    )
    options = [
        "--type=nc-notif",
        "--operational",
        yanglint.write("running.xml", config),
    ]
    seen = set()
    for notification in notifications:
        name = re.split(r"</eventTime><([a-z-]+)", notification)[1]
        seen.add(name)
        yanglint.check(options, PUSH_MODULES, notification, f"</{name}>")
    if missing := NOTIFICATIONS - seen:
        sys.exit(f"the device never sent {sorted(missing)}")
    print(f"yanglint accepts {len(notifications)} notifications of {len(seen)} kinds")

    if yanglint.find("ietf-nmda-compare") is None:
        print(
            "SKIPPED: compare replies, as ietf-nmda-compare is not on the search path"
        )
        return
    for request, reply in compares:
        options = [
            "--type=nc-reply",
            "--reply-rpc",
            yanglint.write("request.xml", request),
        ]
        spoil = "</yang-patch>" if "</yang-patch>" in reply else "</rpc-reply>"
        yanglint.check(options, PUSH_MODULES + COMPARE_MODULES, reply, spoil)
    print(f"yanglint accepts {len(compares)} compare replies")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(str(Path(sys.argv[1]).resolve()), sys.argv[2], Path(folder))
