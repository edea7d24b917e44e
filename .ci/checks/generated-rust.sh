#!/bin/sh
# The Rust for a varied sample of published modules is Clippy-clean, and a datastore starts on each.
exec scripts/compile-published --run \
    ietf/ietf-access-control-list@2019-03-04.yang \
    ietf/ietf-ip@2018-02-22.yang \
    ietf/ietf-system@2014-08-06.yang \
    ietf/ietf-ipv6-unicast-routing@2018-03-13.yang \
    ietf/ietf-snmp@2014-12-10.yang \
    ietf/ietf-yang-push@2019-09-09.yang \
    ietf/ietf-alarms@2022-06-06.yang \
    ietf/ietf-yang-patch@2017-02-22.yang \
    ietf/ietf-yang-instance-data@2022-02-17.yang \
    ietf/ietf-netconf@2011-06-01.yang \
    ietf/ietf-keystore@2024-10-10.yang \
    ieee/ieee802-dot1q-bridge.yang \
    ieee/ieee802-dot1ab-lldp.yang \
    openconfig/openconfig-if-ethernet.yang \
    openconfig/openconfig-routing-policy.yang
