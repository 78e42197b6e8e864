#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for start in [&b"X\n\0\0\0\x03"[..], b"A\n3\n"] {
        let table = panel_io::Reader::new().read_bytes(&[start, bytes].concat());
        if let Ok(Ok(panel)) = table.map(|table| table.into_panel("id", "year")) {
            panel_io::to_csv(&panel).unwrap();
        }
    }
});
