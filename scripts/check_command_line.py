"""Checks what only a device's own process shows: flags, the log, signals and the relay."""

import os
import pwd
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from running_device import END, HELLO, PATIENCE, SWITCH, Piped, rpc, running, text

GET = "<get-config><source><running/></source></get-config>"


def run(*command: str, sent: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        input=sent,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
        check=False,
    )


def edit(content: str) -> str:
    system = f'<system xmlns="{SWITCH}">{content}</system>'
    return f"<edit-config><target><running/></target><config>{system}</config></edit-config>"


def bad_values_are_named(program: str) -> None:
    for flag, value in [
        ("--max-message-size", "0"),
        ("--max-message-size", "99999999999999G"),
        ("--max-unread-output", "1T"),
        ("--max-nesting", "257"),
        ("--max-connections", "0"),
        ("--max-xpath-work", "-1"),
        ("--hello-timeout", "0.0001"),
        ("--send-timeout", ""),
        ("--log-level", "loud"),
        ("--ssh", "65536"),
        ("--authorized-keys", "alice"),
    ]:
        done = run(program, "--stdio", f"{flag}={value}")
        assert done.returncode == 2 and f"{flag} cannot be" in done.stderr, done


def flags_set_limits(program: str) -> None:
    def too_big(flag: str, request: str) -> bool:
        done = run(program, "--stdio", flag, sent=HELLO + request)
        assert done.returncode == 0 and done.stdout.count(END) == 2, done
        return "too-big" in done.stdout

    request = rpc(GET).removesuffix(END)
    assert not too_big("--max-message-size=1K", request.ljust(1024) + END)
    assert too_big("--max-message-size=1K", request.ljust(1025) + END)
    assert not too_big("--max-nesting=4", request + END)
    assert too_big("--max-nesting=3", request + END)


def every_flag_is_in_the_manual(program: str) -> None:
    manual = "".join(page.read_text() for page in Path("docs").glob("*.md"))
    flags = re.findall(r"^  (--[a-z-]+)", run(program, "--help").stdout, re.MULTILINE)
    missing = [flag for flag in flags if not re.search(rf"{flag}(?![a-z-])", manual)]
    assert flags and not missing, missing


def the_log_has_commits_and_no_values(program: str) -> None:
    edits = [edit("<location>SECRET</location>"), edit("<hostname>SECRET</hostname>")]
    sent = HELLO + "".join(map(rpc, edits))
    log = run(program, "--stdio", "--log-level=trace", sent=sent).stderr
    assert len(re.findall(r"INFO committed .*user=.* txid=", log)) == 1, log
    assert "SECRET" not in log, log
    assert run(program, "--stdio", "--log-level=warn", sent=sent).stderr == ""


def a_signal_stops_it_cleanly(program: str, folder: Path) -> None:
    for number in [signal.SIGTERM, signal.SIGINT]:
        with running(folder, program, "--unix=a\nb", "--state=state") as device:
            device.logged(r'path="a\\nb"$')
            session = Piped(folder, program, "--relay=a\nb")
            user = text(session.call("<get/>"), "username")
            assert user == pwd.getpwuid(os.geteuid()).pw_name
            session.call(edit(f"<location>{number.name}</location>"))
            device.process.send_signal(number)
            assert device.process.wait(PATIENCE) == 0
            assert session.process.wait(PATIENCE) == 0
            assert not (folder / "a\nb").exists()
        kept = run(program, "--stdio", f"--state={folder}/state", sent=HELLO + rpc(GET))
        assert number.name in kept.stdout, kept


def a_late_hello_is_refused(program: str, folder: Path) -> None:
    with running(folder, program, "--unix=socket", "--hello-timeout=0.25") as device:
        relay = [program, f"--relay={folder}/socket"]
        with subprocess.Popen(relay, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL):
            device.logged("no hello came within the limit of 250ms")


def main(program: str, folder: Path) -> None:
    bad_values_are_named(program)
    flags_set_limits(program)
    the_log_has_commits_and_no_values(program)
    a_signal_stops_it_cleanly(program, folder)
    a_late_hello_is_refused(program, folder)
    every_flag_is_in_the_manual(program)
    print("command line: ok")


if __name__ == "__main__":
    signal.alarm(5 * PATIENCE)
    with tempfile.TemporaryDirectory() as temporary:
        main(str(Path(sys.argv[1]).resolve()), Path(temporary))
