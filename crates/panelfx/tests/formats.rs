//! Each kind of file gives the panel of a clean one.

use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use dta::stata::dta::byte_order::ByteOrder;
use dta::stata::dta::dta_writer::DtaWriter;
use dta::stata::dta::header::Header;
use dta::stata::dta::schema::Schema;
use dta::stata::dta::value::Value;
use dta::stata::dta::variable::Variable;
use dta::stata::dta::variable_type::VariableType;
use dta::stata::missing_value::MissingValue;
use dta::stata::stata_double::StataDouble;
use panelfx::{DataOptions, ModelOptions, Source};

const CLEAN: &str = "\
id,date,gdp,staff,listed
Côte,2010q1,1234.5,3,1
Côte,2010q2,,4,0
NA,2010q1,1.234,,
NA,2010q2,-4e-9,2000000000,1
";

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/formats").join(name)
}

fn tidy(bytes: impl AsRef<[u8]>, options: &DataOptions) -> String {
    match options.panel(Source::Bytes(bytes.as_ref())) {
        Ok(panel) => panelfx::panel_io::to_csv(&panel).unwrap(),
        Err(error) => error.to_string(),
    }
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zip(files: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The options with these files to join, and the folder that holds them.
fn joining(mut options: DataOptions, files: &[&str]) -> (DataOptions, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    for (number, content) in files.iter().enumerate() {
        std::fs::write(options.join.push_mut(folder.path().join(format!("{number}.csv"))), content)
            .unwrap();
    }
    (options, folder)
}

#[test]
fn binary_formats() {
    let options = DataOptions::new(["id"], "date");
    let names = [
        "panel.csv",
        "panel.xlsx",
        "panel.ods",
        "snappy.parquet",
        "zstd.parquet",
        "gzip.parquet",
        "gzip.rds",
        "xz.rds",
        "plain.rds",
    ];
    for name in names {
        let bytes = std::fs::read(fixture(name)).unwrap();
        assert_eq!(tidy(&bytes, &options), CLEAN, "{name}");
        if name != "panel.csv" {
            let cut_short =
                (8..bytes.len()).step_by(97).map(|length| tidy(&bytes[..length], &options));
            assert!(
                cut_short.into_iter().all(|outcome| outcome.contains("cannot be read")),
                "{name}"
            );
        }
    }
}

#[test]
fn two_sheets_with_data_need_the_option() {
    let (bytes, mut options) =
        (std::fs::read(fixture("two-sheets.xlsx")).unwrap(), DataOptions::new(["id"], "date"));
    assert!(
        tidy(&bytes, &options).contains("`Old` and `New` all hold data. Name one with ⟨sheet⟩")
    );
    for (sheet, expected) in
        [("new", CLEAN), ("2", CLEAN), ("Old", ",0.5,"), ("Data", "Its sheets are Old and New")]
    {
        options.sheet = Some(sheet.into());
        assert!(tidy(&bytes, &options).contains(expected), "{sheet}");
    }
}

#[test]
fn archives() {
    let options = DataOptions::new(["id"], "date");
    let (head, tail) = CLEAN.as_bytes().split_at(30);
    assert_eq!(tidy([gzip(head), gzip(tail)].concat(), &options), CLEAN);
    assert_eq!(
        tidy(zip(&[("Metadata_Country.csv", "a,b"), ("API_data.csv", CLEAN)]), &options),
        CLEAN
    );
    assert!(
        tidy(zip(&[("a.csv", CLEAN), ("b.csv", CLEAN)]), &options)
            .contains("holds a.csv and b.csv")
    );
    assert!(tidy(gzip(&gzip(&gzip(CLEAN.as_bytes()))), &options).contains("archive within"));
}

#[test]
fn stata_releases_calendars_and_missing_codes() {
    let calendars = [
        ("%ty", 2010.0, ["2010", "2011"]),
        ("%tq", 203.0, ["2010q4", "2011q1"]),
        ("%tm", -1.0, ["1959m12", "1960m1"]),
        ("%tw", 2651.0, ["2010w52", "2011w1"]),
        ("%td", 18_263.0, ["2010-01-01", "2010-01-02"]),
    ];
    for (release, (format, first, labels)) in
        (113..=119u8).flat_map(|release| calendars.map(|calendar| (release, calendar)))
    {
        let order = if release % 2 == 0 { ByteOrder::LittleEndian } else { ByteOrder::BigEndian };
        let schema = Schema::builder()
            .add_variable(Variable::builder(VariableType::FixedString(8), "id").format("%8s"))
            .add_variable(Variable::builder(VariableType::Double, "t").format(format))
            .add_variable(Variable::builder(VariableType::Double, "x").format("%9.0g"));
        let header = Header::builder(release.try_into().unwrap(), order).build();
        let writer =
            DtaWriter::new().from_writer(Cursor::new(Vec::new())).write_header(header).unwrap();
        let mut records =
            writer.write_schema(schema.build().unwrap()).unwrap().into_record_writer().unwrap();
        let missing =
            [MissingValue::System, MissingValue::A, MissingValue::Z].map(StataDouble::Missing);
        for (row, x) in [StataDouble::Present(1.5)].into_iter().chain(missing).enumerate() {
            let time = StataDouble::Present(first + (row % 2) as f64);
            records
                .write_record(&[
                    Value::String(["Côte", "NA"][row / 2].into()),
                    Value::Double(time),
                    Value::Double(x),
                ])
                .unwrap();
        }
        let file = records
            .into_long_string_writer()
            .unwrap()
            .into_value_label_writer()
            .unwrap()
            .finish()
            .unwrap();
        let [a, b] = labels;
        let expected = format!("id,t,x\nCôte,{a},1.5\nCôte,{b},\nNA,{a},\nNA,{b},\n");
        assert_eq!(
            tidy(file.into_inner(), &DataOptions::new(["id"], "t")),
            expected,
            "{release} {format}"
        );
    }
}

const BULK: &str = "\u{feff}\"Data Source\",\"World Development Indicators\",\r\n\r\n\"Last Updated Date\",\"2024-06-28\",\r\n\r\n\
\"Country Name\",\"Country Code\",\"Indicator Name\",\"Indicator Code\",\"1990\",\"1991\",\"1992\",\r\n\
\"Korea, Rep.\",\"KOR\",\"GDP (US$)\",\"NY.GDP\",\"\",\"2.5\",\"3.5\",\r\n\
\"World\",\"WLD\",\"GDP (US$)\",\"NY.GDP\",\"\",\"7\",\"8\",\r\n";

const DATABANK: &str =
    "Series Name,Series Code,Country Name,Country Code,1990 [YR1990],1991 [YR1991]
Population,SP.POP,\"Korea, Rep.\",KOR,43,44
Population,SP.POP,World,WLD,5300,..
Trade,NE.TRD,\"Korea, Rep.\",KOR,..,0.5
Trade,NE.TRD,World,WLD,..,..
,,,,,
Data from database: World Development Indicators,,,,,
Last Updated: 06/28/2024,,,,,
";

#[test]
fn world_bank_downloads_join_into_one_panel() {
    let expected = "\
Country Code,time,Country Name,NY.GDP,aggregate,SP.POP,NE.TRD
KOR,1990,\"Korea, Rep.\",,0,43,
KOR,1991,\"Korea, Rep.\",2.5,0,44,0.5
KOR,1992,\"Korea, Rep.\",3.5,0,,
WLD,1990,World,,1,5300,
WLD,1991,World,7,1,,
WLD,1992,World,8,1,,
";
    let (options, _folder) = joining(DataOptions::default(), &[DATABANK]);
    assert_eq!(tidy(BULK, &options), expected);
    assert_eq!(tidy(expected, &DataOptions::new(["Country Code"], "time")), expected);
    let by_name = tidy(BULK, &DataOptions::new(["country name"], "year"));
    assert!(
        by_name.starts_with(
            "Country Name,year,Country Code,NY.GDP,aggregate\n\"Korea, Rep.\",1991,KOR,2.5"
        ),
        "{by_name}"
    );
    let long =
        "Time,Time Code,Country Name,Country Code,Population [SP.POP]\n1990,YR1990,Korea,KOR,43\n";
    assert!(tidy(long, &DataOptions::default()).ends_with(",SP.POP\nKOR,1990,YR1990,Korea,43\n"));
}

#[test]
fn only_a_sample_with_aggregates_is_warned_of_them() {
    let warnings = |condition: Option<&str>| {
        let mut model = ModelOptions::default();
        model.condition = condition.map(String::from);
        let design = model.design(
            DataOptions::default().panel(Source::Bytes(BULK.as_bytes())).unwrap(),
            "NY.GDP ~ time",
        );
        design.unwrap().sample().select().unwrap().data_warnings()
    };
    assert!(warnings(None)[0].message.contains("WLD. Leave them out with ⟨where=aggregate == 0⟩"));
    assert_eq!(warnings(Some("aggregate == 0")), []);
}

#[test]
fn eurostat_and_plain_wide_files() {
    let eurostat = "freq,unit,na_item,geo\\TIME_PERIOD\t2010-Q2 \t2010-Q1 \n\
        Q,MEUR,B1GQ,DE\t2.5 p\t1.5 \nQ,MEUR,P3,DE\t: c\t-4 bep\nQ,MEUR,B1GQ,EU27_2020\t: \t9 \n";
    let expected =
        "geo,time,B1GQ,P3,aggregate\nDE,2010q1,1.5,-4,0\nDE,2010q2,2.5,,0\nEU27_2020,2010q1,9,,1\n";
    assert_eq!(tidy(gzip(eurostat.as_bytes()), &DataOptions::default()), expected);

    let options = DataOptions::new(["firm"], "month");
    assert_eq!(
        tidy("firm;Jan 2010;Feb 2010\n007;1,5;2\n", &options),
        "firm,month,value\n007,2010m1,1.5\n007,2010m2,2\n"
    );
    assert_eq!(
        tidy("firm,what,X2010,X2015\n1,a,1,2\n1,b,3,4\n", &options),
        "firm,month,a,b\n1,2010,1,3\n1,2015,2,4\n"
    );
    assert!(
        tidy("firm,2010,2011\nA,1,2\nA,3,4\n", &options).contains("line 2 and line 3 both hold")
    );
    let long = "firm,month,2010,2011\nA,1,1,0\n";
    assert_eq!(tidy(long, &options), long);
}

#[test]
fn joins_match_on_what_both_files_have() {
    let main = "id,t,y\nA,2000,1\nA,2005,2\nB,2000,3\n";
    let join = |file: &str| {
        let (options, _folder) = joining(DataOptions::new(["id"], "t"), &[file]);
        tidy(main, &options)
    };
    // The five-year step stays, so that a lag means the same with and without the join.
    assert_eq!(
        join("T;ID;x\n1995;A;7\n1999;A;8\n2005;A;9\n2005;Z;1\n"),
        "id,t,y,x\nA,1995,,7\nA,2000,1,\nA,2005,2,9\nB,2000,3,\n"
    );
    assert_eq!(
        join("id,region\nB,South\nA,North\n"),
        "id,t,y,region\nA,2000,1,North\nA,2005,2,North\nB,2000,3,South\n"
    );
    assert_eq!(
        join("t,oil\n2000,30\n2005,50\n"),
        "id,t,y,oil\nA,2000,1,30\nA,2005,2,50\nB,2000,3,30\n"
    );
    assert_eq!(join("id,t,y\nA,2000,9\n"), "id,t,y,y_2\nA,2000,1,9\nA,2005,2,\nB,2000,3,\n");
    let (agreeing, with_text) = ("id,t,y\nA,2000,1\nB,2005,4\n", "id,t,y\nA,2000,1\nB,2005,four\n");
    assert_eq!(join(agreeing), "id,t,y\nA,2000,1\nA,2005,2\nB,2000,3\nB,2005,4\n");
    assert_eq!(join(with_text), "id,t,y,y_2\nA,2000,1,1\nA,2005,2,\nB,2000,3,\nB,2005,,four\n");
    for (file, cause) in [
        ("id,t,x\nZ,2000,1\n", "no row matches"),
        ("id,t,x\nA,2000q1,1\n", "its periods are quarterly"),
        ("id,t,x\nA,2000,1\nA,2000,2\n", "twice"),
        ("country,t,x\nA,2000,1\nB,2000,2\n", "no column `id`"),
    ] {
        assert!(join(file).contains(cause) && join(file).contains("0.csv"), "{}", join(file));
    }
}

#[test]
fn spellings_of_time_keep_their_gaps() {
    let cases: [(&[&str; 3], &str, [&str; 3]); 6] = [
        (&["1990", "1995", "2005"], "yearly, in steps of 5", ["1990", "1995", "2005"]),
        (&["2010Q4", "2011-Q1", "2011 q3"], "quarterly", ["2010q4", "2011q1", "2011q3"]),
        (&["Dec 2010", "2011m1", "2011-03"], "monthly", ["2010m12", "2011m1", "2011m3"]),
        (&["31/12/2010", "31/01/2011", "31/03/2011"], "monthly", ["2010m12", "2011m1", "2011m3"]),
        (&["12/31/2010", "3/31/2011", "9/30/2011"], "quarterly", ["2010q4", "2011q1", "2011q3"]),
        (
            &["1990-1994", "1995-1999", "2005-2009"],
            "yearly, in steps of 5",
            ["1990", "1995", "2005"],
        ),
    ];
    let (options, file) = (DataOptions::new(["id"], "t"), |[a, b, c]: &[&str; 3]| {
        format!("id,t,x\n1,{a},1\n1,{b},2\n1,{c},3\n")
    });
    for (written, frequency, clean) in cases {
        assert_eq!(tidy(file(written), &options), file(&clean));
        let description =
            panelfx::describe(Source::Bytes(file(written).as_bytes()), &options).unwrap();
        assert!(
            description
                .to_string()
                .contains(&format!("4 periods: {} to {}, {frequency}\n", clean[0], clean[2])),
            "{description}"
        );
    }
}

#[test]
fn describe_gives_the_patterns_and_the_largest_balanced_panel() {
    let rows = [("a", "123"), ("b", "234"), ("c", "234"), ("d", "134")];
    let lines =
        rows.iter().flat_map(|(id, periods)| periods.chars().map(move |t| format!("{id},{t},0\n")));
    let file = format!("id,t,x\n{}", lines.collect::<String>());
    let panel = panelfx::describe(Source::Bytes(file.as_bytes()), &DataOptions::new(["id"], "t"))
        .unwrap()
        .panel
        .unwrap();
    let patterns = Vec::from_iter(
        panel.patterns.iter().map(|pattern| (pattern.units, pattern.spans.join(", "))),
    );
    assert_eq!(patterns, [(2, "2 to 4".into()), (1, "1 to 3".into()), (1, "1, 3 to 4".into())]);
    assert_eq!(panel.largest_balanced.units * panel.largest_balanced.periods, 6);
}

#[test]
fn text_that_looks_like_a_formula_is_written_as_text_and_read_back() {
    let options = DataOptions::new(["id"], "t");
    let written = tidy("id,t,@x\n=1+1,1,-2\n\"a \"\"b\"\"\",1,3\n", &options);
    assert_eq!(written, "id,t,\"'@x\"\n\"'=1+1\",1,-2\n\"a \"\"b\"\"\",1,3\n");
    assert_eq!(tidy(&written, &options), written);
}
