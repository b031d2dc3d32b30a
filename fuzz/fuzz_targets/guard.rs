//! Guarding keeps a page well-formed, and a guarded page needs no second guard.

#![no_main]

use cdata::{Check, Guard};
use cdata_fuzz::{content, halves, options};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (script, style) = halves(data);
    let page: [&[u8]; 5] = [
        b"<html xmlns='http://www.w3.org/1999/xhtml'><body><script>",
        script,
        b"</script><style>",
        style,
        b"</style></body></html>",
    ];
    for page in [data, &page.concat()] {
        Check::new().html(true).run(page, &options(), |_| {}).unwrap();
        let (mut guarded, mut again) = (Vec::new(), Vec::new());
        if Guard::new().run(page, &mut guarded, &options()).is_ok() {
            assert!(content(page).is_none() || content(&guarded).is_some());
            Guard::new().run(&guarded[..], &mut again, &options()).unwrap();
            assert_eq!(again.escape_ascii().to_string(), guarded.escape_ascii().to_string());
        }
    }
});
