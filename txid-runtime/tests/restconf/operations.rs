//! Handlers, state providers, rpcs and actions, as RESTCONF reaches them.

use std::sync::{Arc, Mutex};

use serde_json::json;
use txid_runtime::{Container, Device, Error, ErrorTag, List, Module, Operation, Sequence, Server};

use crate::rig::{Call, ETAG};

#[derive(Module)]
#[yang(name = "fan", namespace = "urn:example:fan")]
struct FanModule;

#[derive(Clone, Default, Container)]
#[yang(module = FanModule, operation = Stop, operation = Unhandled)]
struct Root {
    fan: List<Fan>,
}

#[derive(Clone, Container)]
#[yang(operation = Spin)]
struct Fan {
    #[yang(key)]
    name: String,
    label: Option<String>,
    #[yang(config = false)]
    sample: List<Sample, Sequence>,
}

#[derive(Clone, Default, Container)]
struct Sample {
    rpm: Option<u64>,
}

#[derive(Operation)]
#[yang(module = FanModule, input = SpinInput, output = SpinOutput)]
struct Spin;

#[derive(Clone, Default, Container)]
struct SpinInput {
    #[yang(range = "1..9", default = "2")]
    level: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct SpinOutput {
    rpm: Option<u32>,
}

#[derive(Operation)]
#[yang(module = FanModule)]
struct Stop;

#[derive(Operation)]
#[yang(module = FanModule)]
struct Unhandled;

fn with_a_fan(device: Device<Root>) -> Server<Root> {
    let server = device.nonce(0).start().unwrap();
    let fan = json!({"fan:fan": [{"name": "a", "label": "left"}]});
    Call::new(&server, "POST ").json(fan).gives(201);
    server
}

#[test]
fn an_action_takes_input_and_gives_output() {
    let server = with_a_fan(
        Device::new().operation::<Spin>(|input, _| match input.level {
            Some(9) => Err(Error::new(ErrorTag::OperationFailed, "stalled")),
            level => Ok(SpinOutput {
                rpm: level.map(|level| u32::from(level) * 100),
            }),
        }),
    );
    let spin = || Call::new(&server, "POST fan:fan=a/spin");
    let level = |level: u8| json!({"fan:input": {"level": level}});
    assert_eq!(spin().data(), json!({"fan:output": {"rpm": 200}}));
    assert_eq!(
        spin().json(level(3)).data(),
        json!({"fan:output": {"rpm": 300}})
    );
    let output = spin()
        .xml("<input xmlns='urn:example:fan'><level>4</level></input>")
        .gives(200);
    assert_eq!(
        output.text(),
        "<output xmlns=\"urn:example:fan\"><rpm>400</rpm></output>\n"
    );
    assert_eq!(
        spin().json(level(0)).refused(400, "invalid-value")["error-path"],
        "/fan:fan[name='a']/spin/level"
    );
    assert_eq!(
        spin().json(level(9)).refused(500, "operation-failed")["error-message"],
        "stalled"
    );
    let fan = Call::new(&server, "GET fan:fan=a").gives(200);
    spin().with("if-match", fan.header("etag")).gives(200);
    spin().with("etag", fan.header("etag")).gives(200);
    spin().with("etag", "\"stale\"").gives(412);
    spin()
        .with("if-match", "\"stale\"")
        .refused(412, "operation-failed");
    Call::new(&server, "GET /restconf")
        .with("if-match", fan.header("etag"))
        .gives(412);
    Call::new(&server, "POST fan:fan=z/spin").gives(404);
    Call::new(&server, "GET fan:fan=a/spin").refused(405, "operation-not-supported");
    Call::new(
        &server,
        "POST /restconf/ds/ietf-datastores:operational/fan:fan=a/spin",
    )
    .gives(200);
    Call::new(
        &server,
        "POST /restconf/ds/ietf-datastores:running/fan:fan=a/spin",
    )
    .gives(404);
}

#[test]
fn an_rpc_without_output_is_204_and_one_without_a_handler_501() {
    let server = with_a_fan(Device::new().operation::<Stop>(|(), _| Ok(())));
    Call::new(&server, "POST /restconf/operations/fan:stop").gives(204);
    Call::new(&server, "POST /restconf/operations/fan:unhandled")
        .refused(501, "operation-not-supported");
    Call::new(&server, "POST /restconf/operations/fan:other").refused(404, "invalid-value");
}

#[test]
fn state_data_is_read_even_where_its_configuration_is_pruned() {
    let server = with_a_fan(Device::new().provide(|fan: &mut Fan, _| {
        (1..=2).for_each(|rpm| fan.sample.push(Sample { rpm: Some(rpm) }));
        Ok(())
    }));
    let samples = json!([{"rpm": "1"}, {"rpm": "2"}]);
    assert_eq!(
        Call::new(&server, "GET fan:fan=a/sample").data()["fan:sample"],
        samples
    );
    let etag = server.datastore().snapshot().txid().etag();
    let get = Call::new(&server, "GET fan:fan=a")
        .with("etag", &etag)
        .with("if-none-match", &etag);
    assert_eq!(
        get.data()["fan:fan"][0],
        json!({"@": {ETAG: "="}, "name": "a", "sample": samples})
    );
}

#[test]
fn handlers_hear_of_an_edit() {
    let heard = Arc::new(Mutex::new(0));
    let count = heard.clone();
    let server =
        with_a_fan(Device::new().on_change::<Fan>(move |_, _| *count.lock().unwrap() += 1));
    Call::new(&server, "DELETE fan:fan=a/label").gives(204);
    assert_eq!(*heard.lock().unwrap(), 2);
}
