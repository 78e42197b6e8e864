#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let design = panel_fuzz::PANEL.design("y ~ x").unwrap().filter(text);
    drop(design.and_then(|design| design.sample().select()).map_err(|error| error.to_string()));
});
