//! Where a system identifier leads.

use std::io;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug)]
pub(super) enum Location {
    Local(PathBuf),
    Remote(String),
}

impl Location {
    /// Resolves `uri` against the file `base`.
    pub fn of(uri: &str, base: Option<&Path>) -> Self {
        let is_scheme = |it: &str| {
            it.len() > 1 && it.bytes().all(|b| b.is_ascii_alphanumeric() || b"+-.".contains(&b))
        };
        let path = match uri.split_once(':') {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("file") => {
                let local = rest
                    .strip_prefix("//localhost")
                    .or(rest.strip_prefix("//").filter(|it| it.starts_with('/')));
                local.unwrap_or(rest)
            }
            Some((scheme, _)) if is_scheme(scheme) => return Self::Remote(uri.to_owned()),
            _ => uri,
        };
        // On Windows, a path like this would be a share on another machine.
        if path.starts_with(['/', '\\']) && path[1..].starts_with(['/', '\\']) {
            return Self::Remote(uri.to_owned());
        }
        let folder = match base {
            Some(base) if base.as_os_str().as_encoded_bytes().ends_with(b"/") => base,
            _ => base.and_then(Path::parent).unwrap_or(Path::new("")),
        };
        let as_written = folder.join(path);
        Self::Local(if path.contains('%') && !as_written.exists() {
            folder.join(percent_decoded(path))
        } else {
            as_written
        })
    }

    /// Appends the rest of an identifier whose start a catalog has rewritten to this.
    pub fn followed_by(&self, rest: &str) -> Self {
        match self {
            Self::Local(path) => {
                let mut path = path.clone().into_os_string();
                path.push(percent_decoded(rest));
                Self::Local(path.into())
            }
            Self::Remote(uri) => Self::Remote(format!("{uri}{rest}")),
        }
    }

    pub fn exists(&self) -> bool {
        matches!(self, Self::Local(path) if path.exists())
    }

    pub fn into_path(self) -> io::Result<PathBuf> {
        match self {
            Self::Local(path) => Ok(path),
            Self::Remote(_) => Err(io::Error::new(
                io::ErrorKind::Unsupported,
                "no catalog maps this URL to a local file, and the network is never used",
            )),
        }
    }
}

/// The public identifier that a `urn:publicid:` stands for (RFC 3151).
pub(super) fn public_id_in(urn: &str) -> Option<String> {
    let wrapped = urn.strip_prefix("urn:publicid:")?;
    Some(percent_decoded(&wrapped.replace('+', " ").replace(':', "//").replace(';', "::")))
}

fn percent_decoded(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let byte = piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(byte.unwrap_or(b'%'));
        bytes.extend(&piece.as_bytes()[if byte.is_some() { 2 } else { 0 }..]);
    }
    String::from_utf8(bytes).unwrap_or_else(|_| text.to_owned())
}
