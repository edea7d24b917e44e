//! Just enough of a NETCONF client to show the messages as they are.

use std::io::{self, BufRead, BufReader, PipeReader, PipeWriter, Write};

use txid_runtime::{Server, User};

use crate::model::Root;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const BASE: &str = "urn:ietf:params:xml:ns:netconf:base:1.0";
const END: &str = "]]>]]>";

pub struct Controller {
    input: BufReader<PipeReader>,
    output: PipeWriter,
}

impl Controller {
    pub fn connect(server: &Server<Root>) -> Result<Self> {
        let ((requests, output), (input, replies)) = (io::pipe()?, io::pipe()?);
        let server = server.clone();
        std::thread::spawn(move || {
            server.serve_netconf(User::recovery("controller"), requests, replies)
        });
        let input = BufReader::new(input);
        let mut controller = Self { input, output };
        let base = "<capability>urn:ietf:params:netconf:base:1.0</capability>";
        controller.exchange(&format!(
            r#"<hello xmlns="{BASE}"><capabilities>{base}</capabilities></hello>"#
        ))?;
        Ok(controller)
    }

    /// Sends an operation, and gives what the `rpc-reply` holds.
    pub fn request(&mut self, operation: &str) -> Result<String> {
        let txid = r#"xmlns:txid="urn:ietf:params:xml:ns:netconf:txid:1.0""#;
        let reply = self.exchange(&format!(
            r#"<rpc xmlns="{BASE}" {txid} message-id="1">{operation}</rpc>"#
        ))?;
        let content = reply
            .split_once('>')
            .and_then(|(_, rest)| rest.strip_suffix("</rpc-reply>"));
        Ok(content.ok_or("the reply is not an rpc-reply")?.to_owned())
    }

    fn exchange(&mut self, message: &str) -> Result<String> {
        write!(self.output, "{message}{END}")?;
        let mut reply = Vec::new();
        while !reply.ends_with(END.as_bytes()) {
            if self.input.read_until(b'>', &mut reply)? == 0 {
                return Err("the device closed the session".into());
            }
        }
        reply.truncate(reply.len() - END.len());
        Ok(String::from_utf8(reply)?)
    }
}

/// The first etag that follows `mark`.
pub fn etag_after<'x>(xml: &'x str, mark: &str) -> Result<&'x str> {
    let etag = xml
        .split_once(mark)
        .and_then(|(_, rest)| rest.split("etag=\"").nth(1)?.split('"').next());
    Ok(etag.ok_or("the reply has no etag")?)
}

/// Prints a request and its reply, indented and without their namespace declarations.
pub fn show(request: &str, reply: &str) {
    for (arrow, message) in [('>', request), ('<', reply)] {
        let mut depth = 0;
        for line in lines(&without_namespaces(message)) {
            depth -= usize::from(line.starts_with("</"));
            println!("   {arrow} {}{line}", "  ".repeat(depth));
            depth += usize::from(!line.contains("</") && !line.ends_with("/>"));
        }
        println!();
    }
}

fn without_namespaces(xml: &str) -> String {
    let mut pieces = xml.split(" xmlns");
    let first = pieces.next().into_iter();
    first
        .chain(pieces.filter_map(|piece| piece.splitn(3, '"').nth(2)))
        .collect()
}

/// One line for each tag, except that an element which is short enough stays on one.
fn lines(xml: &str) -> Vec<String> {
    let (mut lines, mut open) = (Vec::<String>::new(), Vec::new());
    for token in xml.replace("><", ">\n<").lines() {
        lines.push(token.to_owned());
        if token.starts_with("</") {
            let start = open.pop().unwrap_or(0);
            if lines[start..].concat().len() <= 80 {
                let joined = lines.split_off(start).concat();
                lines.push(joined);
            }
        } else if !token.contains("</") && !token.ends_with("/>") {
            open.push(lines.len() - 1);
        }
    }
    lines
}
