//! The columns of a table, and a result's items as its rows.

use twiq::{Atomic, Batch, Item, Query};
use twiq_values::AtomicType;

use crate::Error;
use crate::error::Refusal;
use crate::types::{ColumnType, Field, Kind, place_of};
use crate::value::{Value, place};

/// The rows that settle the types and the keys which the query leaves open.
const SAMPLE: usize = 4096;
/// The name of the one column of a result that has no other.
const VALUE: &str = "value";

/// Says how a query's result becomes a table.
///
/// Its columns are [those of the query](twiq::Options::column). If that has none, they are the keys of
/// the result's maps in the order written, or else one named `value`, in which a node is its XML.
#[derive(Clone, Debug)]
pub struct Table {
    columns: Vec<Field>,
    declared: Vec<Field>,
    has_location: bool,
    pub(crate) indents: bool,
    sample_size: usize,
}

impl Table {
    /// `names` has a name for each column of the query. Panics if their numbers differ.
    pub fn new(query: &Query, names: impl IntoIterator<Item = impl Into<String>>) -> Table {
        let (names, types): (Vec<_>, _) = (names.into_iter().collect(), query.column_types());
        assert_eq!(names.len(), types.len(), "each column of the query needs a name");
        let columns = names.into_iter().zip(types).map(|(name, known)| Field {
            name: name.into(),
            column_type: ColumnType::of_static_type(known),
        });
        Table {
            columns: columns.collect(),
            declared: Vec::new(),
            has_location: false,
            indents: false,
            sample_size: SAMPLE,
        }
    }

    /// Fixes a column's type, such as `xs:integer?`, and has its values cast to that. With `*` or `+` it is
    /// a list in every row. `xs:decimal(2)` has two digits after the point, and `record(a as T, ...)` is a map.
    pub fn column_type(mut self, name: &str, sequence_type: &str) -> Result<Table, Error> {
        let wrong = |cause| Error::Usage(format!("the type of the column `{name}`: {cause}"));
        let column_type = ColumnType::parse(sequence_type).map_err(wrong)?;
        self.declared.retain(|field| field.name != name);
        self.declared.push(Field { name: name.to_owned(), column_type });
        Ok(self)
    }

    /// Puts the columns `file` and `line` first, with the [place](crate::place) of each item.
    pub fn with_location(self, has_location: bool) -> Table {
        Table { has_location, ..self }
    }

    /// Lays out JSON, and the XML of nodes where that changes no text.
    pub fn indent(self, indents: bool) -> Table {
        Table { indents, ..self }
    }

    /// Sets how many rows are held back to settle what the query and the given types leave open: 4,096 by default.
    pub fn sample(self, rows: usize) -> Table {
        Table { sample_size: rows, ..self }
    }
}

/// How much a format needs to know before its first row.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Needs {
    /// Nothing: each row names its own fields.
    Nothing,
    /// The names of the columns.
    Names,
    /// Their types too, unless the rows are bare values.
    TypesOfColumns,
    #[cfg(feature = "arrow")]
    Types,
}

/// Takes a table's rows.
pub(crate) trait Sink {
    /// Comes once, before any row. If the table `is_bare`, its one column has no name of its own.
    fn start(&mut self, fields: &[Field], is_bare: bool) -> Result<(), Error>;
    /// `number` counts the rows before it.
    fn row(&mut self, number: u64, fields: &[Field], values: &[Value<'_>]) -> Result<(), Error>;
}

/// What gives the cells after the location.
#[derive(Clone, Copy, PartialEq)]
enum Cells {
    Columns,
    Keys,
    Item,
}

/// A table that is being filled.
pub(crate) struct Rows {
    table: Table,
    needs: Needs,
    /// `None` until the first item has shown it.
    cells: Option<Cells>,
    fields: Vec<Field>,
    /// The first rows, until the sink has been started.
    sample: Option<Vec<Vec<Value<'static>>>>,
    /// How many rows have come.
    count: u64,
}

impl Rows {
    pub(crate) fn new(table: Table, needs: Needs) -> Result<Rows, Error> {
        let located = [("file", Kind::TEXT), ("line", Kind::Atomic(AtomicType::Integer))].map(
            |(name, kind)| Field { name: name.into(), column_type: ColumnType::inferred(kind) },
        );
        let (cells, sample) = ((!table.columns.is_empty()).then_some(Cells::Columns), Vec::new());
        let given: Vec<_> = located
            .into_iter()
            .filter(|_| table.has_location)
            .chain(table.columns.clone())
            .collect();
        let mut rows =
            Rows { table, needs, cells, fields: Vec::new(), sample: Some(sample), count: 0 };
        for field in given {
            if rows.fields.iter().any(|earlier| earlier.name == field.name) {
                return Err(Error::Usage(format!("two columns are named `{}`", field.name)));
            }
            rows.add(field);
        }
        if cells.is_some() {
            rows.check_declared()?;
        }
        Ok(rows)
    }

    pub(crate) fn fields(&self) -> Option<&[Field]> {
        self.sample.is_none().then_some(&self.fields)
    }

    fn add(&mut self, field: Field) {
        let declared = self.table.declared.iter().find(|declared| declared.name == field.name);
        self.fields.push(declared.cloned().unwrap_or(field));
    }

    fn add_named(&mut self, name: &str) {
        self.add(Field { name: name.to_owned(), column_type: ColumnType::inferred(Kind::Unknown) });
    }

    /// The types that are given for names which no column has.
    fn unused(&self) -> impl Iterator<Item = &Field> {
        self.table.declared.iter().filter(|it| place_of(&self.fields, &it.name, 0).is_none())
    }

    fn check_declared(&self) -> Result<(), Error> {
        let Some(Field { name, .. }) = self.unused().next() else { return Ok(()) };
        let names: Vec<_> = self.fields.iter().map(|field| format!("`{}`", field.name)).collect();
        Err(Error::Usage(format!(
            "a type is given for `{name}`, and the columns are {}",
            names.join(", ")
        )))
    }

    /// Decides from the first item, if there is one, what a result without columns gives.
    fn cells(&mut self, first: Option<&Item>) -> Result<Cells, Error> {
        if let Some(cells) = self.cells {
            return Ok(cells);
        }
        let has_keys = match first {
            Some(Item::Map(_)) => self.needs != Needs::Nothing || !self.table.declared.is_empty(),
            Some(_) => false,
            None => self.unused().any(|field| field.name != VALUE),
        };
        if !has_keys {
            self.add_named(VALUE);
            self.check_declared()?;
        }
        Ok(*self.cells.insert(if has_keys { Cells::Keys } else { Cells::Item }))
    }

    fn is_bare(&self) -> bool {
        self.cells == Some(Cells::Item) && !self.table.has_location
    }

    fn is_typed(&self) -> bool {
        match self.needs {
            Needs::Nothing | Needs::Names => false,
            Needs::TypesOfColumns => !self.is_bare(),
            #[cfg(feature = "arrow")]
            Needs::Types => true,
        }
    }

    /// Starts the sink at once if no row could change what it is told.
    pub(crate) fn start_if_settled(&mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        let Some(sample) = &self.sample else { return Ok(()) };
        let is_open = self.is_typed()
            || self.cells == Some(Cells::Keys)
            || self.fields.iter().any(|field| field.column_type.is_declared);
        let is_settled =
            self.cells.is_some() && (!is_open || sample.len() >= self.table.sample_size);
        if is_settled { self.finish(sink) } else { Ok(()) }
    }

    pub(crate) fn push(&mut self, batch: &Batch, sink: &mut dyn Sink) -> Result<(), Error> {
        let cells = self.cells(batch.items().cell(0).next().as_ref())?;
        let (needs_item, mut values) =
            (self.table.has_location || cells != Cells::Columns, Vec::new());
        for row in 0..batch.row_count() {
            self.start_if_settled(sink)?;
            if let Some(item) = needs_item.then(|| batch.items().cell(row).next()).flatten() {
                self.take_item(item, cells, &mut values)?;
            }
            values.extend(batch.columns().map(|column| Value::of_cell(column, row)));
            match &mut self.sample {
                Some(sample) => sample.push(values.drain(..).map(Value::into_owned).collect()),
                None => self.emit(self.count, &mut values, sink)?,
            }
            self.count += 1;
        }
        self.start_if_settled(sink)
    }

    fn take_item(
        &mut self,
        item: Item,
        cells: Cells,
        values: &mut Vec<Value<'_>>,
    ) -> Result<(), Error> {
        if self.table.has_location {
            let (file, line) = place(&item).unzip();
            values.push(file.map_or(Value::Null, |file| Value::Text(file.to_owned().into())));
            let line = line.flatten().map(|line| Atomic::integer(line as i64));
            values.push(line.map_or(Value::Null, Value::Atomic));
        }
        match (cells, item) {
            (Cells::Columns, _) => {}
            (Cells::Item, Item::Node(node)) => {
                let (document, id) = (node.document(), node.id());
                let xml = if self.table.indents {
                    document.to_indented_xml(id)
                } else {
                    document.to_xml(id)
                };
                values.push(Value::Text(xml.into()));
            }
            (Cells::Item, item) => values.push(Value::of_item(item, 0)),
            (Cells::Keys, item) => match Value::of_item(item, 0) {
                Value::Record(entries) => self.take_entries(entries, values)?,
                other => {
                    return Err(Error::Usage(format!(
                        "row {}: found {}, where the rows are maps",
                        self.count + 1,
                        other.describe()
                    )));
                }
            },
        }
        Ok(())
    }

    fn take_entries<'a>(
        &mut self,
        entries: Vec<(String, Value<'a>)>,
        values: &mut Vec<Value<'a>>,
    ) -> Result<(), Error> {
        let first = values.len();
        for (expected, (name, value)) in (first..).zip(entries) {
            let place = place_of(&self.fields, &name, expected).unwrap_or(self.fields.len());
            if place == self.fields.len() && self.sample.is_none() {
                let cause =
                    format!("none of the first {} rows has this key", self.table.sample_size);
                return Err(Refusal::of_value(cause).at(self.count, &name));
            } else if place == self.fields.len() {
                self.add_named(&name);
            }
            values.resize(values.len().max(place + 1), Value::Null);
            if place < first || !matches!(values[place], Value::Null) {
                return Err(Error::Usage(format!("two columns are named `{name}`")));
            }
            values[place] = value;
        }
        Ok(())
    }

    /// Settles the columns, and hands over the rows that were held for that.
    pub(crate) fn finish(&mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        let Some(sample) = self.sample.take() else { return Ok(()) };
        if self.cells(None)? == Cells::Keys {
            let later: Vec<_> = self.unused().cloned().collect();
            self.fields.extend(later);
        }
        for values in &sample {
            self.fields
                .iter_mut()
                .zip(values)
                .for_each(|(field, value)| field.column_type.widen(value));
        }
        sink.start(&self.fields, self.is_bare())?;
        (0..).zip(sample).try_for_each(|(number, mut values)| self.emit(number, &mut values, sink))
    }

    /// Leaves `values` empty.
    fn emit(
        &self,
        number: u64,
        values: &mut Vec<Value<'_>>,
        sink: &mut dyn Sink,
    ) -> Result<(), Error> {
        values.resize(self.fields.len(), Value::Null);
        let is_typed = self.is_typed();
        for (Field { name, column_type }, value) in self.fields.iter().zip(values.iter_mut()) {
            if is_typed || column_type.is_declared {
                let given = std::mem::replace(value, Value::Null);
                *value = column_type.fit(given).map_err(|refusal| refusal.at(number, name))?;
            }
        }
        sink.row(number, &self.fields, values)?;
        values.clear();
        Ok(())
    }
}
