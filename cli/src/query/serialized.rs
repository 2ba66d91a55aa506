//! Printing the result of a query that has output declarations.

use std::io::{self, IsTerminal, Write};

use twiq::{Atomic, Input, Item, Query, Statistics};

/// Writes one run's result, and tells whether it is neither empty nor `false` if `needs_verdict`.
///
/// The bytes are exactly the serialization, except that a last line is ended on a terminal, and where the
/// result `has_others` beside it.
pub(super) fn print(
    query: &Query,
    input: &Input,
    needs_verdict: bool,
    has_others: bool,
    out: &mut dyn Write,
) -> Result<(Statistics, bool), twiq::Error> {
    let (mut out, mut items) = (LineWatcher { out, is_line_open: false }, Vec::new());
    let statistics = if needs_verdict {
        let statistics = query.for_each_row(input, &mut |row| {
            items.push(row.item().clone());
            Ok(())
        })?;
        query.write_items(&items, &mut out).map(|()| statistics)?
    } else {
        query.write(input, &mut out)?
    };
    if out.is_line_open && (has_others || io::stdout().is_terminal()) {
        writeln!(out)?;
    }
    Ok((statistics, !matches!(items[..], [] | [Item::Atomic(Atomic::Boolean(false))])))
}

/// Passes bytes on, and notes whether they end in the middle of a line.
struct LineWatcher<'a> {
    out: &'a mut dyn Write,
    is_line_open: bool,
}

impl Write for LineWatcher<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.out.write(bytes)?;
        self.is_line_open =
            bytes[..written].last().map_or(self.is_line_open, |&last| last != b'\n');
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
