//! Writes strings so that a reader gets them back unchanged.

use crate::kernels::{printable_text_len, printable_value_len};

/// Appends `text` as character data.
#[inline]
pub fn escape_text(text: &str, out: &mut Vec<u8>) {
    escape(text.as_bytes(), out, printable_text_len);
}

/// Appends `value` as it must stand between double quotes.
#[inline]
pub fn escape_attribute(value: &str, out: &mut Vec<u8>) {
    escape(value.as_bytes(), out, printable_value_len);
}

#[inline]
fn escape(mut rest: &[u8], out: &mut Vec<u8>, printable_len: impl Fn(&[u8]) -> usize) {
    while let at = printable_len(rest)
        && at < rest.len()
    {
        out.extend_from_slice(&rest[..at]);
        match rest[at] {
            b'<' => out.extend_from_slice(b"&lt;"),
            b'>' => out.extend_from_slice(b"&gt;"),
            b'&' => out.extend_from_slice(b"&amp;"),
            b'"' => out.extend_from_slice(b"&quot;"),
            control => escape_control(control, out),
        }
        rest = &rest[at + 1..];
    }
    out.extend_from_slice(rest);
}

/// Only XML 1.1 has control characters other than white space, and only as references.
#[cold]
fn escape_control(control: u8, out: &mut Vec<u8>) {
    out.extend_from_slice(if control < 0x10 { b"&#x" } else { b"&#x1" });
    out.extend_from_slice(&[b"0123456789ABCDEF"[usize::from(control & 0xF)], b';']);
}
