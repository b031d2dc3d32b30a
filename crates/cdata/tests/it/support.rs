use std::io::{self, Read};

use cdata::{
    Check, Encoding, Event, ExternalId, Finding, Fix, ReadOptions, Reader, Resolver, Resource,
    Summary, Transcode,
};

/// Gives at most this many bytes to each read.
pub struct Trickle<'a>(pub &'a [u8], pub usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.1.min(buffer.len());
        self.0.read(&mut buffer[..len])
    }
}

/// External entities, by system identifier.
pub struct Files(pub Vec<(&'static str, Vec<u8>)>);

impl Resolver for Files {
    fn resolve(&self, id: &ExternalId<'_>) -> io::Result<Resource> {
        let (name, bytes) = self
            .0
            .iter()
            .find(|(name, _)| Some(*name) == id.system)
            .ok_or(io::ErrorKind::NotFound)?;
        Ok(Resource::new(name, io::Cursor::new(bytes.clone())))
    }
}

pub fn with_files(files: &[(&'static str, &str)]) -> ReadOptions {
    ReadOptions::new().resolver(Files(
        files.iter().map(|(name, text)| (*name, text.as_bytes().to_vec())).collect(),
    ))
}

/// Every event with its position, and the error that ended them, if one did.
pub fn trace<R: Read>(mut reader: Reader<'_, R>) -> Vec<String> {
    let mut lines = Vec::new();
    loop {
        match reader.next_event() {
            Ok(Some(event)) => lines.push(format!("{event:?} at {:?}", event.position())),
            Ok(None) => return lines,
            Err(error) => return [lines, vec![format!("{error:?}")]].concat(),
        }
    }
}

/// What a document holds, in a notation like XML's in which nothing is escaped.
pub fn content_with(xml: impl AsRef<[u8]>, options: &ReadOptions) -> cdata::Result<String> {
    let (mut reader, mut content) = (options.read_slice(xml.as_ref()), String::new());
    while let Some(event) = reader.next_event()? {
        content += &match event {
            Event::Start(start) => {
                let attributes =
                    start.attributes().map(|it| format!(" {}=«{}»", it.name(), it.value()));
                format!("‹{}{}›", start.name(), attributes.collect::<String>())
            }
            Event::End(_) => "‹/›".to_owned(),
            Event::Text(text) => text.to_string(),
            Event::Instruction(it) => format!("‹?{} {}›", it.target(), it.data()),
            Event::UnloadedEntity(it) => format!("‹&{}›", it.name()),
            _ => continue,
        };
    }
    Ok(content)
}

#[track_caller]
pub fn content(xml: impl AsRef<[u8]>) -> String {
    let xml = xml.as_ref();
    content_with(xml, &ReadOptions::new())
        .unwrap_or_else(|error| panic!("{error} in {:?}", String::from_utf8_lossy(xml)))
}

/// The output of a rewrite with the default options.
#[track_caller]
pub fn rewritten<T>(
    xml: impl AsRef<[u8]>,
    run: impl FnOnce(&[u8], &mut Vec<u8>, &ReadOptions) -> cdata::Result<T>,
) -> Vec<u8> {
    let (xml, mut output) = (xml.as_ref(), Vec::new());
    if let Err(error) = run(xml, &mut output, &ReadOptions::new()) {
        panic!("{error} in {:?}", String::from_utf8_lossy(xml));
    }
    output
}

#[track_caller]
pub fn transcoded(xml: impl AsRef<[u8]>, encoding: Encoding) -> Vec<u8> {
    rewritten(xml, |input, output, options| {
        Transcode::new(encoding).escape_comments(true).run(input, output, options)
    })
}

pub fn findings(check: &Check, xml: impl AsRef<[u8]>, options: &ReadOptions) -> Vec<Finding> {
    let mut found = Vec::new();
    check.run(xml.as_ref(), options, |finding| found.push(finding)).unwrap();
    found
}

pub fn rules(xml: impl AsRef<[u8]>) -> Vec<&'static str> {
    findings(&Check::new(), xml, &ReadOptions::new())
        .iter()
        .map(|finding| finding.rule.name())
        .collect()
}

#[track_caller]
pub fn fixed(fix: &Fix, xml: impl AsRef<[u8]>) -> (Vec<u8>, Summary) {
    let mut summary = Summary::default();
    let output = rewritten(xml, |input, output, options| {
        fix.run(input, output, options, |_| {}).map(|it| summary = it)
    });
    (output, summary)
}

pub fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

pub fn utf8(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap()
}

/// Whether this is one of the few things that even `--unsafe` refuses.
pub fn is_refusal(finding: &Finding) -> bool {
    ["this is not XML", "merge conflict", "is not supported"]
        .iter()
        .any(|it| finding.message.contains(it))
        || finding.rule.name() == "limit"
}
