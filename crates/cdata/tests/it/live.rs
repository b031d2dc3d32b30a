//! Input that arrives in packets, from a peer that waits for the answer.

use std::io::{self, Read};

use cdata::{ErrorKind, OwnedEvent, PushReader, Reader};
use fastrand::Rng;

use crate::generate;
use crate::support::trace;

/// Gives its bytes in packets, and then would block.
struct Peer<'t>(&'t [u8], usize);

impl Read for Peer<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.1.min(buffer.len());
        if self.0.is_empty() {
            Err(io::ErrorKind::WouldBlock.into())
        } else {
            self.0.read(&mut buffer[..len])
        }
    }
}

/// Each is a stream's start and one whole element, with one long token that is full of false ends.
fn stanzas(len: usize) -> Vec<String> {
    let fill = |piece: &str| piece.repeat(len / piece.len());
    vec![
        format!("<s><m>{}</m>", fill("é]&gt;\r\n>")),
        format!("<s><m><![CDATA[{}]]></m>", fill("</m>]]]é")),
        format!("<s><m a='{}' b=\"'>\"/>", fill("\">/")),
        format!("<s><m{}/>", (0..len / 10).map(|it| format!(" a{it}='>'")).collect::<String>()),
        format!("<s><m><!--{}--></m>", fill("->'<")),
        format!("<s><m><?p {}?></m>", fill("? >'")),
        format!("<s><m></m{}>", fill(" ")),
        format!("<?xml version='1.0'{}?><s><m/>", fill(" ")),
        format!("<!DOCTYPE s [{}]><s><m/>", fill("<!ENTITY e '>]>'><!--'>--><?p \"?>")),
    ]
}

#[test]
fn a_whole_element_is_reported_without_more_input() {
    for len in (0..40).map(|it| it * it * it * 3 + 10) {
        for xml in stanzas(len) {
            let mut reader = Reader::new(Peer(xml.as_bytes(), 1460));
            while reader.depth() < 2 {
                reader.next_event().unwrap();
            }
            assert!(reader.skip_element().is_ok(), "{len}: {}", &xml[..12]);
            assert_eq!(reader.next_event().unwrap_err().kind(), ErrorKind::Io);
        }
    }
    assert!(Reader::new(Peer(b"<s>", 1)).next_event().is_ok());
}

/// Trying each token again after every byte would take hours.
#[test]
fn a_long_token_can_come_a_byte_at_a_time() {
    for xml in stanzas(300_000) {
        let (mut reader, mut last) = (PushReader::new(), None);
        for byte in xml.bytes() {
            reader.feed(&[byte]);
            while let Some(event) = reader.next_event().unwrap() {
                last = Some(OwnedEvent::from(event));
            }
        }
        assert_eq!(last, Some(OwnedEvent::End("m".into())), "{}", &xml[..12]);
    }
}

#[test]
fn pushed_bytes_give_the_events_and_the_error_of_the_whole() {
    let mut rng = Rng::with_seed(22);
    for round in 0..1500 {
        let xml = generate::document(&mut rng);
        let xml = if round % 2 == 0 { xml.into_bytes() } else { generate::damaged(&mut rng, &xml) };
        let (mut reader, mut lines, mut packets) =
            (PushReader::new(), Vec::new(), xml.chunks(rng.usize(1..30)));
        let mut has_ended = false;
        loop {
            match reader.next_event() {
                Ok(Some(event)) => lines.push(format!("{event:?} at {:?}", event.position())),
                Ok(None) if has_ended => break,
                Ok(None) if let Some(packet) = packets.next() => reader.feed(packet),
                Ok(None) => {
                    reader.end_input();
                    has_ended = true;
                }
                Err(error) => {
                    lines.push(format!("{error:?}"));
                    break;
                }
            }
        }
        assert!(lines == trace(Reader::from_slice(&xml)), "round {round}");
    }
}

#[cfg(feature = "tokio")]
#[tokio::test]
async fn a_call_that_is_cancelled_loses_nothing() {
    use tokio::io::AsyncWriteExt;

    let (mut peer, stream) = tokio::io::duplex(64);
    let mut reader = cdata::AsyncReader::new(stream);
    peer.write_all(b"<a>one<b/>tw").await.unwrap();
    reader.next_event().await.unwrap();
    tokio::select! {
        biased;
        text = reader.read_text() => panic!("{text:?}"),
        () = std::future::ready(()) => {}
    }
    peer.write_all(b"o</a>").await.unwrap();
    drop(peer);
    assert_eq!(reader.read_text().await.unwrap(), "onetwo");
    assert!(reader.next_event().await.unwrap().is_none());
}
