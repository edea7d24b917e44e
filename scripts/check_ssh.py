"""Manages the example device with ncclient and with OpenSSH's client."""

import importlib
import signal
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as ET
from collections.abc import Callable
from pathlib import Path
from typing import Any

from running_device import BASE, PATIENCE, SWITCH, TXID, Piped, running, text

# ncclient has no type hints.
manager: Any = importlib.import_module("ncclient.manager")
errors: Any = importlib.import_module("ncclient.transport.errors")
xml_: Any = importlib.import_module("ncclient.xml_")
operations: Any = importlib.import_module("ncclient.operations")

ETAG = f"{{{TXID}}}etag"
Call = Callable[[str], ET.Element]


def edit(target: str, etag: str, location: str) -> str:
    condition = f' txid:etag="{etag}"' if etag else ""
    system = (
        f'<system xmlns="{SWITCH}"{condition}><location>{location}</location></system>'
    )
    return f"<edit-config><target><{target}/></target><config>{system}</config></edit-config>"


def read(call: Call, etag: str) -> ET.Element:
    system = f'<filter><system xmlns="{SWITCH}" txid:etag="{etag}"/></filter>'
    reply = call(f"<get-config><source><running/></source>{system}</get-config>")
    found = reply.find(f".//{{{SWITCH}}}system")
    assert found is not None, ET.tostring(reply)
    return found


def manage(call: Call, place: str) -> None:
    def ok(operation: str) -> None:
        reply = call(operation)
        assert reply[0].tag == f"{{{BASE}}}ok", ET.tostring(reply)

    monitoring = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"
    name = "<identifier>example-switch</identifier>"
    schema = call(f'<get-schema xmlns="{monitoring}">{name}</get-schema>')
    assert "module example-switch" in (text(schema, "data") or "")

    ok("<lock><target><candidate/></target></lock>")
    ok(edit("candidate", "", place))
    ok("<commit/>")
    ok("<unlock><target><candidate/></target></unlock>")
    system = read(call, "?")
    assert text(system, "location") == place

    etag = system.attrib[ETAG]
    pruned = read(call, etag)
    assert pruned.attrib[ETAG] == "=" and len(pruned) == 0

    ok(edit("running", etag, "moved"))
    stale = call(edit("running", etag, "lost"))
    assert text(stale, "mismatch-etag-value") == read(call, "?").attrib[ETAG]
    assert text(read(call, etag), "location") == "moved"


def has_no_rights(call: Call) -> None:
    assert text(call(edit("running", "", "taken")), "error-tag") == "access-denied"
    assert text(read(call, "?"), "location") == "moved"


def with_ncclient(folder: Path, port: str, host_key: str) -> None:
    def connect(user: str, key: str) -> Any:
        session = manager.connect(
            host="127.0.0.1",
            port=int(port),
            username=user,
            key_filename=str(folder / key),
            hostkey_b64=host_key.split()[1],
            allow_agent=False,
            look_for_keys=False,
            timeout=PATIENCE,
        )
        session.raise_mode = operations.RaiseMode.NONE
        return session

    def caller(session: Any) -> Call:
        def call(operation: str) -> ET.Element:
            scope = f'<rpc xmlns="{BASE}" xmlns:txid="{TXID}">{operation}</rpc>'
            return ET.fromstring(session.dispatch(xml_.to_ele(scope)[0]).xml)

        return call

    for key in ["ed25519", "ecdsa", "rsa"]:
        with connect("alice", key) as session:
            manage(caller(session), f"ncclient {key}")
            assert "module example-switch" in session.get_schema("example-switch").data
    with connect("guest", "guest") as session:
        has_no_rights(caller(session))
    try:
        connect("alice", "guest")
    except errors.AuthenticationError:
        return
    raise AssertionError("a wrong key was accepted")


def with_openssh(folder: Path, port: str, host_key: str) -> None:
    (folder / "known_hosts").write_text(f"[127.0.0.1]:{port} {host_key}")

    def ssh(user: str, key: str, *options: str) -> list[str]:
        settings = [
            "BatchMode=yes",
            "IdentitiesOnly=yes",
            "IdentityAgent=none",
            "StrictHostKeyChecking=yes",
            "UserKnownHostsFile=known_hosts",
            *options,
        ]
        flags = [f"-o{setting}" for setting in settings]
        return ["ssh", "-Fnone", *flags, "-p", port, "-i", key, f"{user}@127.0.0.1"]

    def refused(why: str, *command: str) -> None:
        done = subprocess.run(
            command, cwd=folder, input="", capture_output=True, text=True, check=False
        )
        assert done.returncode == 255 and why in done.stderr, done

    # First, since a session that has ended keeps its place a moment longer.
    guest = Piped(folder, *ssh("guest", "guest"), "-s", "netconf")
    has_no_rights(guest.call)
    second = Piped(folder, *ssh("guest", "guest"), "-s", "netconf")
    third = Piped(folder, *ssh("guest", "guest"), "-s", "netconf")
    refused("limit of 3 connections", *ssh("alice", "rsa"), "-s", "netconf")
    for session in [guest, second, third]:
        session.close()
    for key in ["ed25519", "ecdsa", "rsa"]:
        session = Piped(folder, *ssh("alice", key), "-s", "netconf")
        manage(session.call, f"OpenSSH {key}")
        session.close()

    denied = "Permission denied (publickey)"
    refused(denied, *ssh("alice", "guest"), "-s", "netconf")
    refused(denied, *ssh("root", "ed25519"), "-s", "netconf")
    sha1 = "PubkeyAcceptedAlgorithms=ssh-rsa"
    refused(denied, *ssh("alice", "rsa", sha1), "-s", "netconf")
    refused("subsystem request failed", *ssh("alice", "ed25519"), "-s", "sftp")
    refused("exec request failed", *ssh("alice", "ed25519"), "true")
    refused("shell request failed", *ssh("alice", "ed25519"))


def main(program: str, folder: Path) -> None:
    kinds = {"ed25519": "ed25519", "ecdsa": "ecdsa", "rsa": "rsa", "guest": "ed25519"}
    flags = ["--ssh=0", "--state=state", "--recovery-user=alice", "--max-connections=3"]
    for name, kind in kinds.items():
        generate = ["ssh-keygen", "-q", "-N", "", "-t", kind, "-f", name]
        subprocess.run(generate, cwd=folder, check=True)
        user = "guest" if name == "guest" else "alice"
        flags.append(f"--authorized-keys={user}={name}.pub")

    host_key = ""
    for client in [with_ncclient, with_openssh]:
        with running(folder, program, *flags) as device:
            port = device.logged(r'protocol="ssh" address=127\.0\.0\.1:(\d+)$')[1]
            # The second run has to show the key of the first.
            host_key = host_key or (folder / "state/ssh_host_key.pub").read_text()
            client(folder, port, host_key)
            device.logged(r'committed .*user="alice" .*txid=')
            device.logged(r'authentication failed user="alice" method="publickey"')
            device.process.terminate()
            assert device.process.wait(PATIENCE) == 0
        print(f"{client.__name__}: ok")


if __name__ == "__main__":
    signal.alarm(5 * PATIENCE)
    with tempfile.TemporaryDirectory() as temporary:
        main(str(Path(sys.argv[1]).resolve()), Path(temporary))
