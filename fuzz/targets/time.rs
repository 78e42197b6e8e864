#![no_main]

use panel_core::{Choice, Column, DateOrder, Frequency, PanelIndex, Reading, Table};

libfuzzer_sys::fuzz_target!(|input: (u8, &str)| {
    let (choice, cells) = (usize::from(input.0), Vec::from_iter(input.1.split('\n')));
    let read = |cell: &str| cell.parse().ok().filter(|number: &f64| !number.is_nan());
    let time = Column::labels(&cells, |cell| read(cell).map_or(Reading::Text, Reading::Number));
    let table = Table::new()
        .with("id", Column::numbers(Vec::from_iter((0..cells.len()).map(|row| (row / 4) as f64))))
        .unwrap();
    let mut index = PanelIndex::new(["id"], "t").date_order(DateOrder::ALL[choice % 3]);
    if let Some(&frequency) = Frequency::ALL.get(choice / 16) {
        index = index.frequency(frequency);
    }
    match table.with("t", time).unwrap().into_indexed_panel(&index) {
        Ok(panel) => drop(panel.calendar().label(panel.calendar().periods() - 1)),
        Err(error) => drop(error.to_string()),
    }
});
