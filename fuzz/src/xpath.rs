//! The input is an expression, which is parsed and then evaluated as a filter.

use txid_runtime::{Limits, Server};
use txid_syntax::xpath::{Part, parse, rewrite};
use txid_testkit::Xml;

use crate::device::{Memory, rpcs};
use crate::model::Root;

thread_local!(static SERVER: Server<Root> = {
    let mut limits = Limits::default();
    limits.xpath_work = 50_000;
    Memory::default().device(0).limits(limits).start().unwrap()
});

/// The data that the filter selects, unless it is refused.
fn select(expression: &str) -> Option<Xml> {
    let select = (expression.replace('&', "&amp;").replace('<', "&lt;")).replace('"', "&quot;");
    let request = format!(
        r#"<get-config><source><running/></source><filter type="xpath" select="{select}"/></get-config>"#
    );
    let mut reply = SERVER
        .with(|server| rpcs(server, &[request.as_bytes()]))
        .remove(0);
    reply.children.pop().filter(|child| child.name == "data")
}

fn assert_same(a: &str, b: &str) {
    if let Some((first, second)) = select(a).and_then(|first| Some((first, select(b)?))) {
        assert_eq!(first, second, "{a} and {b} differ");
    }
}

pub fn run(input: &[u8]) {
    let Ok(text) = str::from_utf8(input) else {
        return;
    };
    if let Err(error) = parse(text) {
        return assert!(text.is_char_boundary(error.position));
    }
    assert_eq!(rewrite(text, |_| None).unwrap(), text);
    let prefixed = rewrite(text, |part| {
        matches!(part, Part::Name(_)).then(|| "z".into())
    })
    .unwrap();
    parse(&prefixed).expect(&prefixed);
    assert_same(text, &format!("({text})[true()] | ({text})"));
    // The first may be answered by looking up a key, and the second cannot.
    assert_same(
        &format!("/z:port[z:id = ({text})]"),
        &format!("/z:port[not(not(z:id = ({text})))]"),
    );
    assert_same(
        &format!("/z:acl/z:rule[({text}) and true()]"),
        &format!("/z:acl/z:rule[not(not({text}))]"),
    );
}
