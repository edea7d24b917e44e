//! The YANG library.

use txid_runtime::{Container, Device, InteriorNode};

use crate::common::{BoxModule, connect};

#[derive(Clone, Default, Container)]
#[yang(module = BoxModule)]
struct Narrow {
    size: Option<u8>,
}

#[derive(Clone, Default, Container)]
#[yang(module = BoxModule)]
struct Wide {
    size: Option<u16>,
}

fn content_id<R: InteriorNode + Default>() -> String {
    let server = Device::<R>::new().start().unwrap();
    let state = connect(&server).rpc("<get/>");
    state.value("yang-library/content-id").to_owned()
}

#[test]
fn the_content_id_follows_the_text_of_a_hand_written_module() {
    assert_eq!(content_id::<Narrow>(), content_id::<Narrow>());
    assert_ne!(content_id::<Narrow>(), content_id::<Wide>());
}
