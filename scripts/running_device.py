"""What the checks that run a device share: its process, and a NETCONF client on a pipe."""

import re
import subprocess
import time
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

BASE = "urn:ietf:params:xml:ns:netconf:base:1.0"
TXID = "urn:ietf:params:xml:ns:netconf:txid:1.0"
SWITCH = "urn:example:switch"
END = "]]>]]>"
HELLO = (
    f'<hello xmlns="{BASE}"><capabilities>'
    "<capability>urn:ietf:params:netconf:base:1.0</capability>"
    f"</capabilities></hello>{END}"
)
PATIENCE = 60


@dataclass
class Device:
    process: subprocess.Popen[bytes]
    log: Path

    def logged(self, pattern: str) -> re.Match[str]:
        """Waits for a line of the log."""
        deadline = time.monotonic() + PATIENCE
        while True:
            ended = self.process.poll() is not None
            if match := re.search(pattern, self.log.read_text(), re.MULTILINE):
                return match
            assert not ended and time.monotonic() < deadline, (
                f"no {pattern} in:\n{self.log.read_text()}"
            )
            time.sleep(0.02)


@contextmanager
def running(folder: Path, *command: str) -> Iterator[Device]:
    """Runs a device in `folder`, from the time that it listens."""
    log = folder / "log"
    with log.open("w") as file:
        process = subprocess.Popen(command, cwd=folder, stderr=file)
    try:
        device = Device(process, log)
        device.logged(" listening ")
        yield device
    finally:
        process.kill()
        process.wait()


def rpc(operation: str) -> str:
    return (
        f'<rpc xmlns="{BASE}" xmlns:txid="{TXID}" message-id="1">{operation}</rpc>{END}'
    )


def text(element: ET.Element, name: str) -> str | None:
    """The text of the first descendant of this name."""
    return element.findtext(f".//{{*}}{name}")


class Piped:
    """A session on a program's standard input and output."""

    def __init__(self, folder: Path, *command: str) -> None:
        self.process = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self.hello = self.exchange(HELLO)

    def exchange(self, message: str) -> ET.Element:
        assert self.process.stdin and self.process.stdout
        self.process.stdin.write(message.encode())
        self.process.stdin.flush()
        reply = bytearray()
        while not reply.endswith(END.encode()):
            byte = self.process.stdout.read(1)
            assert byte, f"the session ended after {bytes(reply)!r}"
            reply += byte
        return ET.fromstring(bytes(reply[: -len(END)]))

    def call(self, operation: str) -> ET.Element:
        return self.exchange(rpc(operation))

    def close(self) -> None:
        assert self.call("<close-session/>")[0].tag == f"{{{BASE}}}ok"
        assert self.process.wait(PATIENCE) == 0
