#!/usr/bin/env bash
# The storage flags of a real device, and a real write error.
set -euo pipefail

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

device() { timeout 60 "$DEMO_DEVICE" --state state "$@"; }
fail() { echo "storage: $*" >&2; exit 1; }
system() { echo "<system xmlns=\"urn:example:switch\">$1</system>"; }

# Runs one NETCONF session with an edit-config for each line of standard input.
edits() {
    local base='xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"' config
    {
        echo "<hello $base><capabilities><capability>urn:ietf:params:netconf:base:1.0</capability></capabilities></hello>]]>]]>"
        while read -r config; do
            echo "<rpc $base message-id=\"1\"><edit-config><target><running/></target><config>$config</config></edit-config></rpc>]]>]]>"
        done
    } | device --stdio "$@"
}

if device --export none.xml 2>/dev/null || [[ -e state ]]; then
    fail "an export made a store"
fi

system '<hostname>factory</hostname>' >factory.xml
system '<location>rack 1</location>' | edits --factory factory.xml >/dev/null
cp state/store.redb before.redb
device --export backup.xml
device --export backup.json
cmp state/store.redb before.redb
grep -q '<hostname>factory</hostname><location>rack 1</location>' backup.xml
grep -q '"location":"rack 1"' backup.json
[[ $(find backup.xml -perm 600) ]] || fail "a backup is not private"

system '<hostname>Not Valid</hostname>' >bad.xml
if device --import bad.xml 2>error; then
    fail "a bad backup was imported"
fi
grep -q 'bad.xml' error
cmp state/store.redb before.redb

system '<location>rack 2</location>' | edits >/dev/null
device --import backup.json
device --export again.xml
cmp again.xml backup.xml

# The file cannot grow past 1 MiB, so the first edit fails and the second does not.
{
    system "<location>$(head -c 2000000 /dev/zero | tr '\0' x)</location>"
    system '<hostname>after</hostname>'
} >requests
(
    trap '' XFSZ
    ulimit -f 1024
    edits <requests >replies 2>log
)
[[ $(grep -o 'resource-denied\|<ok/>' replies | xargs) == 'resource-denied <ok/>' ]] || fail "$(cat replies)"
device --export after.xml
grep -q '<hostname>after</hostname><location>rack 1</location>' after.xml
echo "storage: factory configuration, backups and a write error behave"
