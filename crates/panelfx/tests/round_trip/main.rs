//! Random panels, written in each layout, spelling of periods and format, are read back alike.

mod formats;
mod layouts;
mod spellings;

use panelfx::panel_core::numeric::Stream;
use panelfx::{DataOptions, Source};

/// A header and rows of cells, of which an empty one is missing.
type Sheet = Vec<Vec<String>>;

/// For each unit and period that has a row, the values of `gdp` and `pop`.
struct Data {
    units: Vec<String>,
    periods: usize,
    rows: Vec<(usize, usize, [String; 2])>,
}

/// The first unit has every period, so that the calendar is the same in every draw.
fn random_data(stream: &mut Stream) -> Data {
    let names = ["Côte d'Or", "NA", "two, words", "007", "Åland", "B-52"];
    let units = Vec::from_iter(names[..3 + stream.index(4)].iter().map(ToString::to_string));
    let periods = 15 + stream.index(10);
    let mut rows = Vec::new();
    for (unit, period) in
        (0..units.len()).flat_map(|unit| (0..periods).map(move |period| (unit, period)))
    {
        let [gdp, pop] = [(); 2].map(|()| ((1e4 * stream.normal()).round() / 100.0).to_string());
        if unit == 0 || period == unit || stream.index(5) > 0 {
            rows.push((unit, period, [gdp, if stream.index(6) > 0 { pop } else { String::new() }]));
        }
    }
    Data { units, periods, rows }
}

#[test]
fn every_layout_spelling_and_format() {
    let mut stream = Stream::new(1, 0);
    for (layout, spelling) in layouts::ALL
        .iter()
        .flat_map(|layout| spellings::all().into_iter().map(move |spelling| (layout, spelling)))
    {
        if layout.has_periods_in_headings && !spelling.serves_as_heading {
            continue;
        }
        let data = random_data(&mut stream);
        let periods = Vec::from_iter((0..data.periods).map(spelling.written));
        let sheet = (layout.write)(&data, &periods);
        let mut expected = Vec::from_iter(data.rows.iter().map(|(unit, period, values)| {
            [
                &[data.units[*unit].clone(), (spelling.read)(*period)],
                &values[..layout.variables.len()],
            ]
            .concat()
        }));
        expected.sort();
        for format in
            formats::ALL.iter().filter(|format| format.takes_any_header || layout.has_plain_header)
        {
            let case = format!("{}, {}, {}", layout.name, periods[0], format.name);
            let panel = DataOptions::new(["id"], "t").panel(Source::Bytes(&(format.write)(&sheet)));
            let panel = panel.unwrap_or_else(|error| panic!("{case}: {error}"));
            assert_eq!(panel.calendar().periods(), data.periods, "{case}");
            let table = panel.to_table().unwrap();
            let columns = Vec::from_iter(
                [&["id", "t"], layout.variables]
                    .concat()
                    .iter()
                    .map(|name| table.column(name).expect(&case)),
            );
            let mut read = Vec::from_iter((0..table.rows()).map(|row| {
                Vec::from_iter(columns.iter().map(|column| column.label(row).unwrap_or_default()))
            }));
            read.sort();
            assert_eq!(read, expected, "{case}");
        }
    }
}
