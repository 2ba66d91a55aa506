//! Results as tables: their columns, their types, and the values that do not fit.

use twiq::{Engine, Input, Options, Query};
use twiq_tables::{Error, Format, Table, Writer};

/// The query, and a table with a column for each of `columns` and these types.
fn table(text: &str, columns: &[&str], types: &[(&str, &str)]) -> (Query, Table) {
    let options = columns.iter().copied().fold(Options::new(), Options::column);
    let query = Engine::new().compile_with(text, &options).unwrap();
    let table = Table::new(&query, ('a'..).take(columns.len()));
    let table = types.iter().fold(table, |table, (name, it)| table.column_type(name, it).unwrap());
    (query, table)
}

fn bytes((query, table): (Query, Table), format: Format) -> Result<Vec<u8>, Error> {
    let (mut writer, mut out) = (Writer::new(table, format)?, Vec::new());
    query.batches(Input::new()).try_for_each(|batch| writer.write(&batch.unwrap(), &mut out))?;
    writer.finish(&mut out).map(|_| out)
}

fn text(table: (Query, Table), format: Format) -> String {
    bytes(table, format)
        .map_or_else(|error| error.to_string(), |out| String::from_utf8(out).unwrap())
}

fn lines(query: &str, columns: &[&str], types: &[(&str, &str)]) -> String {
    text(table(query, columns, types), Format::JsonLines)
}

#[test]
fn maps_are_rows_whose_columns_are_their_keys() {
    let maps = "map { 'z': <t>x</t>, 'a': (1, 2) }, map { 'b': map { 'k': [1] }, 'z': 'y,' }";
    assert_eq!(
        text(table(maps, &[], &[]), Format::Csv),
        "z,a,b\r\nx,1 2,\r\n\"y,\",,\"{\"\"k\"\":[1]}\"\r\n"
    );
    assert_eq!(
        lines(maps, &[], &[]),
        "{\"z\":\"x\",\"a\":[1,2],\"b\":null}\n{\"z\":\"y,\",\"a\":[],\"b\":{\"k\":[1]}}\n"
    );
    assert_eq!(
        text(table(maps, &[], &[]), Format::Json),
        "[\n{\"z\":\"x\",\"a\":[1,2]},\n{\"b\":{\"k\":[1]},\"z\":\"y,\"}\n]\n"
    );
    assert_eq!(
        lines("map { 'a': 1 }, 2", &[], &[]),
        "row 2: found xs:integer \"2\", where the rows are maps"
    );
    assert_eq!(lines("map { 1: 1, '1': 2 }", &[], &[]), "two columns are named `1`");
}

#[test]
fn a_column_of_json_lines_keeps_one_type() {
    assert_eq!(
        lines("1, 2", &["if (. = 1) then 1 else 2.5", "(1 to .)", "number('x')"], &[]),
        "{\"a\":1.0,\"b\":[1],\"c\":null}\n{\"a\":2.5,\"b\":[1,2],\"c\":null}\n"
    );
    assert_eq!(lines("1, 'x'", &[], &[]), "1\n\"x\"\n");
    assert_eq!(
        lines("1, 'x'", &["."], &[]),
        "row 2, column `a`: found xs:string \"x\", where the type is xs:integer"
    );
    assert_eq!(lines("1e0 div 0", &["."], &[]), "row 1, column `a`: JSON has no infinite number");
}

#[test]
fn a_given_type_casts_what_keeps_its_value() {
    let cast = |value: &str, given| lines("1", &[value], &[("a", given)]);
    assert_eq!(cast("<n> 007 </n>", "xs:integer"), "{\"a\":7}\n");
    assert_eq!(cast("<n/>", "xs:date?"), "{\"a\":null}\n");
    assert_eq!(cast("<n/>", "xs:string"), "{\"a\":\"\"}\n");
    assert_eq!(cast("2e0", "xs:byte+"), "{\"a\":[2]}\n");
    assert_eq!(cast("(true(), [1])", "xs:string*"), "{\"a\":[\"true\",\"[1]\"]}\n");
    assert_eq!(
        cast("map { 'y': '1' }", "record(x as xs:int*, y as xs:boolean)"),
        "{\"a\":{\"x\":[],\"y\":true}}\n"
    );
    for (value, given) in [
        ("1.5", "xs:integer"),
        ("300", "xs:byte"),
        ("'x'", "xs:double"),
        ("1.234", "xs:decimal(2)"),
        ("()", "xs:string+"),
        ("(1, 2)", "xs:integer?"),
        ("map { 'z': 1 }", "record(x as xs:int?)"),
    ] {
        assert!(cast(value, given).starts_with("row 1, column `a`: "), "{value} as {given}");
    }
}

#[test]
fn the_suggested_type_holds_a_late_value() {
    for (early, late) in
        [("1", "0.5"), ("1", "'x'"), ("'x'", "('x', 'y')"), ("()", "true()"), ("'x'", "1")]
    {
        let rows = format!("(1 to 5000) ! map {{ 'a': if (. < 5000) then {early} else {late} }}");
        let Err(Error::Misfit(misfit)) = bytes(table(&rows, &[], &[]), Format::JsonLines) else {
            panic!("{late} fits after {early}")
        };
        assert_eq!((misfit.row(), misfit.column()), (5000, "a"));
        let mended = lines(&rows, &[], &[("a", misfit.suggested_type().unwrap())]);
        assert_eq!(mended.lines().count(), 5000, "{late} after {early}: {mended}");
    }
    let late_key = "(1 to 5000) ! map { (if (. < 5000) then 'a' else 'b'): . }";
    assert_eq!(
        lines(late_key, &[], &[]),
        "row 5000, column `b`: none of the first 4096 rows has this key"
    );
    assert!(lines(late_key, &[], &[("b", "xs:integer?")]).ends_with("{\"a\":null,\"b\":5000}\n"));
}

#[cfg(feature = "parquet")]
mod columnar {
    use arrow_array::RecordBatch;
    use arrow_array::cast::AsArray;
    use arrow_array::types::{
        Date32Type, Decimal128Type, Int64Type, Time64MicrosecondType, TimestampMicrosecondType,
    };
    use parquet::arrow::arrow_reader::ParquetRecordBatchReader;
    use twiq_tables::RecordBatches;

    use super::*;

    fn records((query, table): (Query, Table)) -> Result<(RecordBatches, Vec<RecordBatch>), Error> {
        let (mut records, mut all) = (RecordBatches::new(table)?, Vec::new());
        for batch in query.batches(Input::new()) {
            all.extend(records.push(&batch.unwrap())?);
        }
        all.extend(records.finish()?);
        Ok((records, all))
    }

    const TYPES: &[(&str, &str)] = &[
        ("<id>007</id>", "Utf8"),
        ("()", "Utf8"),
        ("true()", "Boolean"),
        ("count(.)", "Int64"),
        ("xs:unsignedByte(200)", "UInt8"),
        ("12345678901234567890123", "Decimal128(38, 15)"),
        ("1.25", "Decimal128(38, 18)"),
        ("xs:float(1)", "Float32"),
        ("(1, 2e0)", "List(Float64)"),
        ("xs:date('1969-12-31+14:00')", "Date32"),
        ("xs:time('00:00:01.5')", "Time64(µs)"),
        ("xs:dateTime('1970-01-01T00:00:01')", "Timestamp(µs)"),
        ("xs:dateTime('1970-01-01T01:00:00+01:00')", "Timestamp(µs, \"UTC\")"),
        ("xs:dayTimeDuration('PT1S')", "Duration(µs)"),
        ("xs:gYear('2020')", "Utf8"),
        ("xs:hexBinary('FF')", "Binary"),
        ("[(1, 2), ()]", "List(List(Int64))"),
        ("map { 'k': [map { 'x': 1 }, ()] }", "Struct(\"k\": List(Struct(\"x\": Int64)))"),
    ];

    fn of_all_types() -> (Query, Table) {
        table("1, 2", &TYPES.iter().map(|(value, _)| *value).collect::<Vec<_>>(), &[])
    }

    #[test]
    fn each_type_has_its_counterpart_and_keeps_its_value() {
        let batch = records(of_all_types()).unwrap().1.remove(0);
        let types: Vec<_> = batch.columns().iter().map(|it| it.data_type().to_string()).collect();
        assert_eq!(types, TYPES.iter().map(|(_, name)| *name).collect::<Vec<_>>());
        assert_eq!(batch.column(0).as_string::<i32>().value(1), "007");
        assert_eq!(
            batch.column(6).as_primitive::<Decimal128Type>().value(0),
            125 * 10_i128.pow(16)
        );
        assert_eq!(batch.column(9).as_primitive::<Date32Type>().value(0), -1);
        assert_eq!(batch.column(10).as_primitive::<Time64MicrosecondType>().value(0), 1_500_000);
        assert_eq!(batch.column(12).as_primitive::<TimestampMicrosecondType>().value(0), 0);
    }

    #[test]
    fn both_files_read_back_as_the_record_batches() {
        let expected = records(of_all_types()).unwrap().1;
        let arrow = std::io::Cursor::new(bytes(of_all_types(), Format::Arrow).unwrap());
        let read = arrow_ipc::reader::FileReader::try_new(arrow, None).unwrap();
        assert_eq!(read.collect::<Result<Vec<_>, _>>().unwrap(), expected);

        let mut file = tempfile::tempfile().unwrap();
        std::io::Write::write_all(&mut file, &bytes(of_all_types(), Format::Parquet).unwrap())
            .unwrap();
        let read = ParquetRecordBatchReader::try_new(file, 10).unwrap();
        assert_eq!(read.collect::<Result<Vec<_>, _>>().unwrap(), expected);
    }

    #[test]
    fn the_settled_types_give_the_same_schema_without_a_row() {
        let (settled, _) = records(of_all_types()).unwrap();
        let types = settled.column_types().unwrap();
        let given: Vec<_> = types.iter().map(|(name, it)| (&**name, &**it)).collect();
        assert_eq!(records(table("()", &[], &given)).unwrap().0.schema(), settled.schema());
    }

    #[test]
    fn many_rows_come_in_several_batches_and_in_order() {
        let (_, batches) = records(table("1 to 70000", &[], &[])).unwrap();
        let values =
            batches.iter().flat_map(|it| it.column(0).as_primitive::<Int64Type>().values());
        assert!(batches.len() == 2 && values.copied().eq(1..=70_000));
    }

    #[test]
    fn what_arrow_cannot_hold_exactly_is_refused() {
        for value in ["(1 to 5000, 12345678901234567890123)", "xs:time('00:00:00.0000001')"] {
            let refusal = records(table(value, &[], &[])).unwrap_err().to_string();
            assert!(refusal.contains("cannot hold"), "{refusal}");
        }
    }
}
