//! An event stream through hyper.

use std::io::ErrorKind;
use std::sync::mpsc;

use tokio::io::{AsyncReadExt, DuplexStream};

use super::*;

const PATIENCE: Duration = Duration::from_secs(60);

/// Reads until the client has seen `expected`.
async fn see(client: &mut DuplexStream, expected: &str) {
    let mut seen = Vec::new();
    while !seen.ends_with(expected.as_bytes()) {
        seen.push(timeout(PATIENCE, client.read_u8()).await.unwrap().unwrap());
    }
}

/// A client that has the head of a response, the link to it, and the task that serves it.
async fn stream(limit: Duration) -> (DuplexStream, Arc<dyn Link>, tokio::task::JoinHandle<()>) {
    let (mut client, server) = tokio::io::duplex(1024);
    let (give, links) = mpsc::channel();
    let service = hyper::service::service_fn(move |_| {
        let give = give.clone();
        let content = Content::events(limit, move |link| give.send(link).unwrap());
        std::future::ready(content.map(Response::new).map_err(|(_, error)| error))
    });
    let served = http1::Builder::new().serve_connection(TokioIo::new(server), service);
    let task = tokio::spawn(async { drop(served.await) });
    client
        .write_all(b"GET / HTTP/1.1\r\nHost: device\r\n\r\n")
        .await
        .unwrap();
    see(&mut client, "\r\n\r\n").await;
    (client, links.recv().unwrap(), task)
}

#[tokio::test]
async fn events_arrive_as_they_are_sent_until_the_link_closes() {
    let (mut client, link, _) = stream(PATIENCE).await;
    link.send(&[b"data: ", b"one\n\n"]).unwrap();
    see(&mut client, "data: one\n\n").await;
    link.close();
    see(&mut client, "\r\n0\r\n\r\n").await;
}

#[tokio::test]
async fn the_link_learns_that_the_client_has_gone() {
    let (client, link, task) = stream(PATIENCE).await;
    link.send(&[]).unwrap();
    drop(client);
    timeout(PATIENCE, task).await.unwrap().unwrap();
    assert_eq!(link.send(&[]).unwrap_err().kind(), ErrorKind::BrokenPipe);
}

#[tokio::test]
async fn a_client_that_does_not_read_holds_back_the_sender() {
    let (_client, link, _) = stream(Duration::from_millis(100)).await;
    let sent = tokio::task::spawn_blocking(move || link.send(&[&vec![b'x'; 8 << 20]]));
    assert_eq!(sent.await.unwrap().unwrap_err().kind(), ErrorKind::TimedOut);
}
