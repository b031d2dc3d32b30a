use std::fs;

use cdata::{ErrorKind, FileResolver, ReadOptions, Unwrap};
use tempfile::TempDir;

use crate::support::{Files, content_with, utf16, with_files};

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

#[test]
fn parameter_entities_and_conditional_sections() {
    let dtd = "<!ENTITY % draft 'IGNORE'><!ENTITY % name 'who'><!ENTITY % part SYSTEM 'part'>\
        <![%draft;[<!ENTITY %name; 'draft \"%part;\"'><![IGNORE[ <![ ]]> ]]>]]><!ENTITY who 'final'>";
    let options = with_files(&[("dtd", dtd), ("part", "<?xml encoding='UTF-8'?>it's")]);
    let read = |subset: &str| {
        content_with(format!("<!DOCTYPE a SYSTEM 'dtd' [{subset}]><a>&who;</a>"), &options).unwrap()
    };
    assert_eq!(read(""), "‹a›final‹/›");
    assert_eq!(read("<!ENTITY % draft 'INCLUDE'>"), "‹a›draft \"it's\"‹/›");
}

#[test]
fn each_entity_has_its_own_encoding() {
    let files = Files(vec![
        ("l", b"<?xml encoding='latin1'?>\xE9\r\n".to_vec()),
        ("w", utf16("\u{FEFF}<b>€</b>")),
    ]);
    let xml = "<!DOCTYPE a [<!ENTITY l SYSTEM 'l'><!ENTITY w SYSTEM 'w'>]><a>&l;&w;</a>";
    assert_eq!(content_with(xml, &ReadOptions::new().resolver(files)).unwrap(), "‹a›é\n‹b›€‹/›‹/›");
}

#[test]
fn a_rewrite_leaves_loaded_entities_alone() {
    let (xml, mut output) =
        ("<!DOCTYPE a [<!ENTITY e SYSTEM 'e'>]><a>&e;<![CDATA[<]]></a>", Vec::new());
    Unwrap::new().run(xml.as_bytes(), &mut output, &with_files(&[("e", "<![CDATA[&]]>")])).unwrap();
    assert_eq!(output, b"<!DOCTYPE a [<!ENTITY e SYSTEM 'e'>]><a>&e;&lt;</a>");
}

#[test]
fn paths_are_relative_to_the_file_that_declares_them() {
    let folder = folder(&[
        ("d t d/main.dtd", "<!ENTITY e SYSTEM 'e.txt'>"),
        ("d t d/e.txt", "inner"),
        ("e.txt", "outer"),
    ]);
    let options =
        ReadOptions::new().resolver(FileResolver::new()).location(folder.path().join("doc.xml"));
    assert_eq!(
        content_with("<!DOCTYPE a SYSTEM 'd%20t%20d/main.dtd'><a>&e;</a>", &options).unwrap(),
        "‹a›inner‹/›"
    );
}

#[test]
fn catalogs_map_identifiers() {
    let catalog = "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>
        <system systemId='http://x/s' uri='1'/> <rewriteSystem systemIdStartString='http://r/' rewritePrefix='sub/'/>
        <group xml:base='sub/'><public publicId='-//P//EN' uri='2'/></group> <systemSuffix systemIdSuffix='.end' uri='1'/>
        <group prefer='system'><public publicId='-//Q//EN' uri='1'/></group>
        <delegatePublic publicIdStartString='-//D' catalog='next.cat'/> <nextCatalog catalog='./catalog.xml'/></catalog>";
    let folder = folder(&[
        ("catalog.xml", catalog),
        ("next.cat", "-- c -- OVERRIDE YES PUBLIC '-//D//EN' sub/2"),
        ("1", "one"),
        ("sub/2", "two"),
    ]);
    let resolver = FileResolver::new().catalog(folder.path().join("catalog.xml"));
    let options = ReadOptions::new().resolver(resolver).location(folder.path().join("doc.xml"));
    let read =
        |id: &str| content_with(format!("<!DOCTYPE a [<!ENTITY e {id}>]><a>&e;</a>"), &options);
    for (id, text) in [
        ("SYSTEM 'http://x/s'", "one"),
        ("SYSTEM 'http://r/2'", "two"),
        ("SYSTEM 'http://y/the.end'", "one"),
        ("PUBLIC ' -//P//EN\n' 'http://y'", "two"),
        ("SYSTEM 'urn:publicid:-:P:EN'", "two"),
        ("PUBLIC '-//Q//EN' 'sub/2'", "two"),
        ("PUBLIC '-//D//EN' 'http://y'", "two"),
    ] {
        assert_eq!(read(id).unwrap(), format!("‹a›{text}‹/›"), "{id}");
    }
    for (id, message) in [
        ("SYSTEM 'https://example.org/e'", "the network is never used"),
        ("SYSTEM 'sub'", "not a regular file"),
    ] {
        let error = read(id).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Unresolved && error.message().contains(message),
            "{error}"
        );
    }
}

/// Each file's text is its name.
fn resolved(entries: &str, delegate: &str, id: &str) -> String {
    let catalog = |entries: &str| {
        format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>")
    };
    let (main, delegate) = (catalog(entries), catalog(delegate));
    let mut files = ["own", "1", "2", "a/1", "a/b c/1", "a/b c/é"].map(|it| (it, it)).to_vec();
    files.extend([("main.xml", &*main), ("delegate.xml", &*delegate)]);
    let folder = folder(&files);
    let resolver = FileResolver::new().catalog(folder.path().join("main.xml"));
    let options = ReadOptions::new().resolver(resolver).location(folder.path().join("doc.xml"));
    let text = content_with(format!("<!DOCTYPE a [<!ENTITY e {id}>]><a>&e;</a>"), &options);
    text.map_or_else(|it| it.to_string(), |it| it.replace("‹a›", "").replace("‹/›", ""))
}

#[test]
fn delegates_take_over_and_see_one_identifier() {
    let (public, system) = ("<public publicId='P' uri='1'/>", "<system systemId='own' uri='2'/>");
    let by_system = "<delegateSystem systemIdStartString='o' catalog='delegate.xml'/>";
    let by_public = "<delegatePublic publicIdStartString='P' catalog='delegate.xml'/>";
    for (entries, delegate, expected) in [
        (&*format!("{public}{by_system}"), system, "2"),
        (&format!("{public}{by_system}"), public, "own"),
        (by_public, &format!("{system}<group prefer='system'>{public}</group>"), "1"),
        (&format!("{by_public}<nextCatalog catalog='delegate.xml'/>"), system, "own"),
    ] {
        assert_eq!(resolved(entries, delegate, "PUBLIC 'P' 'own'"), expected, "{entries}");
    }
}

#[test]
fn identifiers_and_targets_are_uris() {
    let rewrite =
        |prefix| format!("<rewriteSystem systemIdStartString='xx:y z/' rewritePrefix='{prefix}'/>");
    let nested = |outer, inner| {
        format!(
            "<group xml:base='{outer}'><system xml:base='{inner}' systemId='own' uri='1'/></group>"
        )
    };
    for (entries, id, expected) in [
        (
            "<uri name='own' uri='1'/><rewriteURI uriStartString='own' rewritePrefix='1'/>",
            "SYSTEM 'own'",
            "own",
        ),
        ("<o:x xmlns:o='o'><system systemId='own' uri='1'/></o:x>", "SYSTEM 'own'", "own"),
        (
            "<public publicId='P' uri='1'/><public publicId='Q' uri='2'/>",
            "PUBLIC 'P' 'urn:publicid:Q'",
            "1",
        ),
        ("<system systemId='a%20%C3%A9' uri='a/b%20c/é'/>", "SYSTEM 'a é'", "a/b c/é"),
        (&rewrite(""), "SYSTEM 'xx:y%20z/1'", "1"),
        (&rewrite("."), "SYSTEM 'xx:y%20z/1'", "1"),
        (&rewrite("a/b%20c/.."), "SYSTEM 'xx:y z/b c/é'", "a/b c/é"),
        (&rewrite("a/b%20c/"), "SYSTEM 'xx:y z/%C3%A9'", "a/b c/é"),
        (&nested("a/", "b%20c/"), "SYSTEM 'own'", "a/b c/1"),
        (&nested("a/b c/", ".."), "SYSTEM 'own'", "a/1"),
        (&nested("a/none/file", "../."), "SYSTEM 'own'", "a/1"),
        (&nested("a/file", ""), "SYSTEM 'own'", "a/1"),
    ] {
        assert_eq!(resolved(entries, "", id), expected, "{entries}");
    }
    assert!(resolved(&nested("http://x/", "a/"), "", "SYSTEM 'own'").contains("network"));
}

#[cfg(feature = "sgml")]
#[test]
fn an_sgml_catalog_finds_files_by_name() {
    let folder = folder(&[
        ("catalog", "DOCTYPE a a.dtd ENTITY %e more ENTITY e 1 ENTITY f 1 OVERRIDE YES ENTITY g 1"),
        ("a.dtd", "<!ENTITY % e SYSTEM>%e;<!ENTITY f SYSTEM '2'><!ENTITY g SYSTEM '2'>"),
        ("more", "<!ELEMENT a - - ANY><!ENTITY e PUBLIC 'unknown'>"),
        ("1", "1"),
        ("2", "2"),
    ]);
    let options =
        ReadOptions::new().resolver(FileResolver::new().catalog(folder.path().join("catalog")));
    let (sgml, mut xml) = ("<!DOCTYPE A PUBLIC 'unknown'><a>&e;&f;&g;</a>", Vec::new());
    cdata::Sgml::new().run(sgml.as_bytes(), &mut xml, &options, |_, _| {}).unwrap();
    assert!(String::from_utf8(xml).unwrap().contains("<a>121</a>"));
}
