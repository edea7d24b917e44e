#!/usr/bin/env bash
# curl runs the manual's examples over TLS, and yanglint accepts the JSON of a device.
# Needs: curl openssl yanglint
set -euo pipefail

models=$PWD/yang-models
manual=$PWD/docs/restconf.md
for test in $(sed -n '/^## Conformance/,$p' "$manual" | grep -oE '\b[a-z]+(_[a-z]+){3,}\b'); do
    grep -rq "fn $test(" txid-runtime/tests/restconf || { echo "the manual names no test: $test" && exit 1; }
done

work=$(mktemp -d)
trap 'kill $(jobs -p); wait; rm -rf "$work"' EXIT
cd "$work"
mkdir bin
ln -s "$DEMO_DEVICE" bin/demo-device

# Prints the manual's code blocks in a language: all of them, or the one with this number.
blocks() {
    awk -v fence='```'"$1" -v wanted="${2:-0}" \
        '/^```/ { inside = $0 == fence && (++seen == wanted || !wanted); next } inside' "$manual"
}

await() {
    for _ in $(seq 300); do
        "$@" && return
        sleep 0.1
    done
    cat ./*.log
    return 1
}

blocks sh 1 | bash -e 2>openssl.log
PATH=$work/bin:$PATH bash -c "exec $(blocks sh 2 | sed 's/:8443/:0/')" 2>demo.log &
await grep -qs 'address=127.0.0.1:' demo.log
port=$(sed -n 's/.*address=127.0.0.1:\([0-9]*\).*/\1/p' demo.log)
any_etag='s/"[0-9a-f]\{13,\}-[0-9a-f]*"/ETAG/g'
blocks console | sed -n "s/:8443/:$port/g; s/^[\$>] //p" >examples.sh
no_proxy='*' bash -e examples.sh | sed "$any_etag" >output
blocks console | sed "/^[\$>] /d; $any_etag" | diff - output
echo "the manual's $(grep -c . output) responses are the device's"

"$ACL_DEVICE" --restconf-unix "$work/http" 2>acl.log &
await grep -qs " listening " acl.log
rc() { curl -sS --fail-with-body --noproxy '*' --unix-socket http "http://localhost/restconf/$1" "${@:2}"; }
rc data -X PATCH -H 'Content-Type: application/yang-data+xml' --data-binary @- <<'XML'
<data xmlns="urn:ietf:params:xml:ns:yang:ietf-restconf">
  <interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces" xmlns:t="urn:ietf:params:xml:ns:yang:iana-if-type">
    <interface>
      <name>eth"0\é</name><type>t:ethernetCsmacd</type><enabled>false</enabled>
      <ipv4 xmlns="urn:ietf:params:xml:ns:yang:ietf-ip">
        <mtu>1400</mtu><address><ip>192.0.2.1</ip><prefix-length>24</prefix-length></address>
      </ipv4>
    </interface>
  </interfaces>
  <acls xmlns="urn:ietf:params:xml:ns:yang:ietf-access-control-list">
    <acl>
      <name>in</name><type>ipv4-acl-type</type>
      <aces><ace>
        <name>web</name>
        <matches>
          <ipv4><dscp>10</dscp><flags>fragment more</flags></ipv4>
          <tcp><destination-port><port>443</port></destination-port></tcp>
        </matches>
        <actions><forwarding>accept</forwarding></actions>
      </ace></aces>
    </acl>
  </acls>
</data>
XML

IFS=: read -ra folders <<<"$STANDARD_MODULES"
modules=("$models/examples/example-energy.yang")
for name in iana-if-type ietf-{interfaces,ip,access-control-list,netconf-acm,netconf-with-defaults,datastores,restconf-monitoring}; do
    modules+=("$(find "${folders[@]}" -name "$name.yang" -o -name "$name@*.yang" | head -1)")
done
# The type of data for yanglint, and a resource.
accepts() {
    # yanglint takes top-level nodes with nothing around them.
    rc "$2" | sed 's/^{"ietf-restconf:data":\(.*\)}$/\1/' >data.json
    [[ $(wc -c <data.json) -gt 200 ]]
    yanglint -y -p "$models/modules" "${folders[@]/#/--path=}" -t "$1" "${modules[@]}" data.json
    echo "yanglint accepts $2"
}
accepts config 'data?content=config'
accepts config 'data?content=config&with-defaults=report-all-tagged'
for state in ietf-yang-library:{yang-library,modules-state} ietf-restconf-monitoring:restconf-state; do
    accepts get "data/$state"
done
