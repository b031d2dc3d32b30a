//! Where a system identifier leads.

use std::io;
use std::path::{Component, Path, PathBuf, is_separator};

#[derive(Clone, Debug)]
pub(super) enum Location {
    /// It ends with a separator if it was written as a folder.
    Local(PathBuf),
    Remote(String),
}

impl Location {
    /// Resolves `uri` against the file `base`, or else against the current folder.
    pub fn of(uri: &str, base: Option<&Path>) -> Self {
        Self::Local(base.unwrap_or(Path::new("")).to_owned()).join(uri)
    }

    /// Resolves `uri` against this (RFC 3986, 5.2).
    pub fn join(&self, uri: &str) -> Self {
        let Some(path) = local_path(uri, cfg!(windows)) else {
            return Self::Remote(uri.to_owned());
        };
        let base = match self {
            Self::Remote(base) if scheme(uri).is_none() => {
                let folder = &base[..base.rfind('/').map_or(0, |slash| slash + 1)];
                return Self::Remote(format!("{folder}{uri}"));
            }
            Self::Remote(_) => Path::new(""),
            Self::Local(_) if path.is_empty() => return self.clone(),
            Self::Local(base) => base,
        };
        let last = base.as_os_str().as_encoded_bytes().last();
        let is_folder = last.is_some_and(|&byte| is_separator(byte.into()));
        let folder = if is_folder { base } else { base.parent().unwrap_or(Path::new("")) };
        // Many identifiers are file names rather than URIs, so what exists as written is meant.
        let mut joined = folder.join(path);
        if !joined.exists() {
            joined = join_by_name(folder, &percent_decoded(path));
        }
        if matches!(path.rsplit(is_separator).next(), Some("" | "." | "..")) {
            joined.push("");
        }
        Self::Local(joined)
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

/// A single letter is a drive, not a scheme.
fn scheme(uri: &str) -> Option<&str> {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte);
    uri.split_once(':').map(|it| it.0).filter(|it| it.len() > 1 && it.bytes().all(is_allowed))
}

/// The path in `uri`, unless it is on another machine. Drives are as in RFC 8089, appendix E.2.
fn local_path(uri: &str, is_windows: bool) -> Option<&str> {
    let path = match scheme(uri) {
        Some(scheme) if scheme.eq_ignore_ascii_case("file") => {
            let rest = &uri["file:".len()..];
            let hostless = rest.strip_prefix("//localhost").or(rest.strip_prefix("//"));
            let from_drive = hostless.unwrap_or(rest).trim_start_matches('/');
            match from_drive.as_bytes() {
                [drive, b':', ..] if is_windows && drive.is_ascii_alphabetic() => from_drive,
                _ => hostless.filter(|it| it.starts_with('/')).unwrap_or(rest),
            }
        }
        Some(_) => return None,
        None => uri,
    };
    // On Windows, a path like this would be a share.
    let is_share = matches!(percent_decoded(path).as_bytes(), [b'/' | b'\\', b'/' | b'\\', ..]);
    (!is_share).then_some(path)
}

/// In a URI, `..` undoes the name before it, whether or not that exists.
fn join_by_name(folder: &Path, path: &str) -> PathBuf {
    let mut joined = Path::new(".").join(folder);
    for part in Path::new(path).components() {
        if part == Component::ParentDir && !joined.exists() {
            joined.pop();
        } else {
            joined.push(part);
        }
    }
    match joined.strip_prefix(".") {
        Ok(relative) if relative != Path::new("") => relative.to_owned(),
        _ => joined,
    }
}

/// A system identifier as catalogs compare it (OASIS XML Catalogs 1.1, 6.3).
pub(super) fn normalized(system: &str) -> String {
    let mut uri = String::with_capacity(system.len());
    for byte in system.bytes() {
        if byte.is_ascii_graphic() && !b"\"<>\\^`{|}".contains(&byte) {
            uri.push(byte.into());
        } else {
            uri += &format!("%{byte:02X}");
        }
    }
    uri
}

/// The public identifier that a `urn:publicid:` stands for (RFC 3151).
pub(super) fn public_id_in(urn: &str) -> Option<String> {
    let (prefix, wrapped) = urn.split_at_checked("urn:publicid:".len())?;
    prefix
        .eq_ignore_ascii_case("urn:publicid:")
        .then(|| percent_decoded(&wrapped.replace('+', " ").replace(':', "//").replace(';', "::")))
}

pub(crate) fn percent_decoded(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let byte = piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(byte.unwrap_or(b'%'));
        bytes.extend(&piece.as_bytes()[if byte.is_some() { 2 } else { 0 }..]);
    }
    String::from_utf8(bytes).unwrap_or_else(|_| text.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drives_are_local_on_windows_and_shares_are_not() {
        for uri in ["file:///C:/x", "file://localhost/C:/x", "file:/C:/x", "file://C:/x", "C:/x"] {
            assert_eq!(local_path(uri, true), Some("C:/x"), "{uri}");
        }
        assert_eq!(local_path(r"C:\x", true), Some(r"C:\x"));
        assert_eq!(local_path("file:///C:/x", false), Some("/C:/x"));
        for uri in [r"\\host\x", "file://host/x", "file:////host/x", "%5C%5Chost", "http://h/x"] {
            assert_eq!(local_path(uri, true), None, "{uri}");
        }
    }
}
