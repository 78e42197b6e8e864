//! The ways to store rows and columns in a file.

use std::io::{Cursor, Write};
use std::sync::Arc;

use dta::stata::dta::{
    byte_order::ByteOrder, dta_writer::DtaWriter, header::Header, schema::Schema, value::Value,
};
use dta::stata::dta::{variable::Variable, variable_type::VariableType};
use dta::stata::{missing_value::MissingValue, stata_double::StataDouble};
use parquet::basic::{ConvertedType, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use crate::Sheet;

pub(crate) struct Format {
    pub(crate) name: &'static str,
    pub(crate) write: fn(&Sheet) -> Vec<u8>,
    pub(crate) takes_any_header: bool,
}

pub(crate) const ALL: [Format; 7] = [
    Format {
        name: "CSV",
        write: |sheet| delimited(sheet, ",", ".").into(),
        takes_any_header: true,
    },
    Format {
        name: "CSV with semicolons",
        write: |sheet| delimited(sheet, ";", ",").into(),
        takes_any_header: true,
    },
    Format { name: "gzip of tabs", write: compressed, takes_any_header: true },
    Format { name: "Excel", write: excel, takes_any_header: true },
    Format { name: "Stata", write: stata, takes_any_header: false },
    Format { name: "Parquet", write: parquet, takes_any_header: false },
    Format { name: "R", write: rds, takes_any_header: false },
];

fn number(cell: &str) -> Option<f64> {
    if cell.is_empty() { Some(f64::NAN) } else { cell.parse().ok().filter(|_| cell != "007") }
}

/// Each column's name and cells, and its numbers if it has nothing else.
fn columns(sheet: &Sheet) -> impl Iterator<Item = (&str, Vec<&str>, Option<Vec<f64>>)> {
    sheet[0].iter().enumerate().map(|(k, name)| {
        let cells = Vec::from_iter(sheet[1..].iter().map(|row| row[k].as_str()));
        let numbers = cells.iter().map(|cell| number(cell)).collect();
        (name.as_str(), cells, numbers)
    })
}

fn delimited(sheet: &Sheet, delimiter: &str, mark: &str) -> String {
    let cell = |cell: &String| {
        if number(cell).is_some() { cell.replace('.', mark) } else { format!("\"{cell}\"") }
    };
    sheet.iter().map(|row| Vec::from_iter(row.iter().map(cell)).join(delimiter) + "\r\n").collect()
}

fn compressed(sheet: &Sheet) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(delimited(sheet, "\t", ".").as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn excel(sheet: &Sheet) -> Vec<u8> {
    let cell = |cell: &String| match number(cell) {
        _ if cell.is_empty() => "<c/>".into(),
        Some(number) => format!("<c><v>{number}</v></c>"),
        None => format!("<c t=\"inlineStr\"><is><t>{cell}</t></is></c>"),
    };
    let rows = String::from_iter(
        sheet.iter().map(|row| format!("<row>{}</row>", String::from_iter(row.iter().map(cell)))),
    );
    let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |kind: &str, target: &str| {
        format!(
            "<Relationships><Relationship Id=\"a\" Type=\"{kinds}/{kind}\" Target=\"{target}\"/></Relationships>"
        )
    };
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in [
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml")),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/sheet1.xml")),
        (
            "xl/workbook.xml",
            format!(
                "<workbook xmlns:r=\"{kinds}\"><sheets><sheet name=\"data\" sheetId=\"1\" r:id=\"a\"/></sheets></workbook>"
            ),
        ),
        (
            "xl/worksheets/sheet1.xml",
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ),
    ] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn stata(sheet: &Sheet) -> Vec<u8> {
    let columns = Vec::from_iter(columns(sheet));
    let mut schema = Schema::builder();
    for (name, _, numbers) in &columns {
        let kind =
            if numbers.is_some() { VariableType::Double } else { VariableType::FixedString(40) };
        schema = schema.add_variable(Variable::builder(kind, *name).format(if numbers.is_some() {
            "%9.0g"
        } else {
            "%9s"
        }));
    }
    let header = Header::builder(118_u8.try_into().unwrap(), ByteOrder::LittleEndian).build();
    let writer =
        DtaWriter::new().from_writer(Cursor::new(Vec::new())).write_header(header).unwrap();
    let mut records =
        writer.write_schema(schema.build().unwrap()).unwrap().into_record_writer().unwrap();
    for row in 0..sheet.len() - 1 {
        let values = columns.iter().map(|(_, cells, numbers)| match numbers {
            Some(numbers) if numbers[row].is_nan() => {
                Value::Double(StataDouble::Missing(MissingValue::System))
            }
            Some(numbers) => Value::Double(StataDouble::Present(numbers[row])),
            None => Value::String(cells[row].into()),
        });
        records.write_record(&Vec::from_iter(values)).unwrap();
    }
    records
        .into_long_string_writer()
        .unwrap()
        .into_value_label_writer()
        .unwrap()
        .finish()
        .unwrap()
        .into_inner()
}

fn parquet(sheet: &Sheet) -> Vec<u8> {
    let fields = columns(sheet).map(|(name, _, numbers)| {
        let (physical, converted) = if numbers.is_some() {
            (Physical::DOUBLE, ConvertedType::NONE)
        } else {
            (Physical::BYTE_ARRAY, ConvertedType::UTF8)
        };
        let field = Type::primitive_type_builder(name, physical).with_converted_type(converted);
        Arc::new(field.with_repetition(parquet::basic::Repetition::REQUIRED).build().unwrap())
    });
    let schema = Type::group_type_builder("panel").with_fields(fields.collect()).build().unwrap();
    let mut file = SerializedFileWriter::new(Vec::new(), schema.into(), Arc::default()).unwrap();
    let mut group = file.next_row_group().unwrap();
    for (_, cells, numbers) in columns(sheet) {
        let mut column = group.next_column().unwrap().unwrap();
        let written = match numbers {
            Some(numbers) => column.typed::<DoubleType>().write_batch(&numbers, None, None),
            None => column.typed::<ByteArrayType>().write_batch(
                &Vec::from_iter(cells.into_iter().map(ByteArray::from)),
                None,
                None,
            ),
        };
        written.and(column.close()).unwrap();
    }
    group.close().unwrap();
    file.into_inner().unwrap()
}

/// Version 2 of R's serialization: each object starts with its type, and a vector then has its length.
fn rds(sheet: &Sheet) -> Vec<u8> {
    let integers = |values: &[usize]| {
        Vec::from_iter(values.iter().flat_map(|&value| (value as u32).to_be_bytes()))
    };
    let string = |text: &&str| [integers(&[0x8009, text.len()]), text.as_bytes().to_vec()].concat();
    let strings = |texts: &[&str]| {
        [integers(&[16, texts.len()]), texts.iter().flat_map(string).collect()].concat()
    };
    let mut bytes =
        [b"X\n".to_vec(), integers(&[2, 0x40202, 0x20300, 0x313, sheet[0].len()])].concat();
    for (_, cells, numbers) in columns(sheet) {
        bytes.extend(match numbers {
            Some(numbers) => [
                integers(&[14, numbers.len()]),
                numbers.iter().flat_map(|number| number.to_be_bytes()).collect(),
            ]
            .concat(),
            None => strings(&cells),
        });
    }
    for (attribute, texts) in
        [("names", sheet[0].iter().map(String::as_str).collect()), ("class", vec!["data.frame"])]
    {
        bytes.extend([integers(&[0x402, 1]), string(&attribute), strings(&texts)].concat());
    }
    [bytes, integers(&[254])].concat()
}
