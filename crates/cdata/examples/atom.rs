//! Writes an indented document with namespaces: `cargo run --example atom`

use std::io::Write;

fn write_feed<W: Write>(output: W) -> cdata::Result<W> {
    let mut writer = cdata::WriteOptions::new().indent(2).namespaces(true).write(output);
    writer.declaration(None)?.start("feed")?.namespace("", "http://www.w3.org/2005/Atom")?;
    writer.start("entry")?.start("title")?.text("Tea & cake")?.end()?;
    writer.start("content")?.attribute("type", "xhtml")?;
    writer.start("x:div")?.namespace("x", "http://www.w3.org/1999/xhtml")?;
    writer.start("x:b")?.text("Free")?.end()?.text(" today")?;
    writer.finish()
}

fn main() -> cdata::Result<()> {
    write_feed(std::io::stdout()).map(drop)
}

#[test]
fn text_is_not_indented() {
    let expected = r#"<?xml version="1.0" encoding="UTF-8"?>
<feed xmlns="http://www.w3.org/2005/Atom">
  <entry>
    <title>Tea &amp; cake</title>
    <content type="xhtml">
      <x:div xmlns:x="http://www.w3.org/1999/xhtml"><x:b>Free</x:b> today</x:div>
    </content>
  </entry>
</feed>
"#;
    assert_eq!(str::from_utf8(&write_feed(Vec::new()).unwrap()), Ok(expected));
}
