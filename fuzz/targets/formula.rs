#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let outcome = panel_fuzz::PANEL.design(text).and_then(|design| {
        // A formula is reported in a form that reads back as itself.
        let written = design.formula();
        match panel_fuzz::PANEL.design(&written) {
            Ok(again) => assert_eq!(again.formula(), written),
            Err(error) => assert!(written.len() > 200, "{written}: {error}"),
        }
        panel_core::Within::new(&design.sample().select()?).model_data()
    });
    drop(outcome.map_err(|error| error.to_string()));
});
