#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let named = panel_io::Reader::new().id_columns(["id"]).time_column("t");
    for reader in [panel_io::Reader::new(), named] {
        let table = reader.read_bytes(bytes).map_err(|error| error.to_string());
        let index =
            panel_core::PanelIndex::new(["id"], "t").condition("k == \"a\" & x != 1 & t > 1");
        if let Ok(Ok(panel)) = table.map(|table| table.into_indexed_panel(&index)) {
            panel_io::to_csv(&panel).unwrap();
        }
    }
});
