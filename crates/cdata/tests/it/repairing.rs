//! A fix as something to read from, and runs that are ended early.

use std::io::{self, Read};
use std::ops::ControlFlow;

use cdata::{Check, Diff, Fix, ReadOptions};
use fastrand::Rng;

use crate::generate;
use crate::support::Trickle;

#[test]
fn reading_gives_what_a_run_writes() {
    let mut rng = Rng::with_seed(25);
    for round in 0..600 {
        let count = if round % 4 == 0 { 3 } else { 1 };
        let documents = (0..count).map(|_| generate::document(&mut rng)).collect::<String>();
        let xml = generate::damaged(&mut rng, &documents);
        let (fix, options) =
            (Fix::new().allow_unsafe(round % 3 == 0), ReadOptions::new().fragments(count > 1));
        let (mut written, mut read, mut reported, mut told) = Default::default();
        let summary = fix
            .run(&xml[..], &mut written as &mut Vec<u8>, &options, |it| {
                Vec::push(&mut reported, it)
            })
            .unwrap();
        let outcome = fix
            .read(Trickle(&xml, 100), &options, |it| Vec::push(&mut told, it))
            .read_to_end(&mut read);
        assert!(read == written && format!("{told:?}") == format!("{reported:?}"), "round {round}");
        assert_eq!(
            outcome.err().map(|it| it.kind()),
            (summary.errors > 0).then_some(io::ErrorKind::InvalidData)
        );
    }
}

/// A document that never ends.
fn endless(record: &'static str) -> impl Read + Send {
    struct Records(&'static [u8], usize);
    impl Read for Records {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            (&self.0[self.1..]).read(buffer).inspect(|len| self.1 = (self.1 + len) % self.0.len())
        }
    }
    b"<r>".chain(Records(record.as_bytes(), 0))
}

#[test]
fn no_more_is_read_than_is_needed() {
    let (options, broken) = (ReadOptions::new(), "<a>Q&A</a>\n");
    let mut repaired = Fix::new().read(endless(broken), &options, drop);
    let start = std::thread::spawn(move || {
        let mut start = [0; 17];
        repaired.read_exact(&mut start).map(|()| start)
    });
    assert_eq!(&start.join().unwrap().unwrap(), b"<r><a>Q&amp;A</a>");

    let on_line = |line| {
        move |it: cdata::Finding| {
            if it.position.line == line {
                ControlFlow::Break(line)
            } else {
                ControlFlow::Continue(())
            }
        }
    };
    assert_eq!(
        Check::new().try_run(endless(broken), &options, on_line(3)).unwrap(),
        ControlFlow::Break(3)
    );
    assert_eq!(
        Fix::new().try_run(endless(broken), io::sink(), &options, on_line(9)).unwrap(),
        ControlFlow::Break(9)
    );
    let whole = Check::new().try_run(broken.as_bytes(), &options, on_line(3)).unwrap();
    assert_eq!(whole.continue_value().map(|it| it.errors), Some(1));
    let (first, second) = ((endless("<a>1</a>"), &options), (endless("<a>2</a>"), &options));
    let found = Diff::new().try_run(first, second, ControlFlow::Break).unwrap();
    assert_eq!(found.break_value().unwrap().path, "/r/a");
}

#[test]
fn the_label_of_a_decoded_text_is_left_alone() {
    let (xml, mut fixed) = ("<?xml version='1.0' encoding='latin1'?><a>é & €</a>", String::new());
    let options = ReadOptions::new().already_decoded();
    Fix::new().read(xml.as_bytes(), &options, drop).read_to_string(&mut fixed).unwrap();
    assert_eq!(fixed, xml.replace('&', "&amp;"));
}
