//! Mends the bytes and characters that no token may hold.

use std::io;

use encoding_rs::WINDOWS_1252;

use super::{Notes, Slip};
use crate::block::is_xml_char;
use crate::{Block, Cause};

impl Block {
    /// Makes the whole block legal text. The notes have offsets in that.
    pub(crate) fn mend(&mut self) -> Notes {
        let mut notes = Notes::default();
        if self.text().1.is_none() {
            return notes;
        }
        let is_cut = |cause: &mut Cause| matches!(cause, Cause::Io(error) if error.kind() == io::ErrorKind::UnexpectedEof);
        let was_cut = self.failure.take_if(is_cut).is_some();
        let mut text = String::with_capacity(self.bytes.len());
        let mut chunks = self.bytes.utf8_chunks().peekable();
        while let Some(chunk) = chunks.next() {
            for character in chunk.valid().chars() {
                if !is_xml_char(character) {
                    notes.add(text.len(), Slip::ForbiddenCharacter);
                }
                text.push(if is_xml_char(character) {
                    character
                } else {
                    char::REPLACEMENT_CHARACTER
                });
            }
            let is_half =
                str::from_utf8(chunk.invalid()).is_err_and(|error| error.error_len().is_none());
            if is_half && self.is_last && chunks.peek().is_none() {
                break;
            }
            for &byte in chunk.invalid() {
                if self.encoding == "UTF-8" {
                    notes.add(text.len(), Slip::NotUtf8);
                    text.push_str(&WINDOWS_1252.decode_without_bom_handling(&[byte]).0);
                } else {
                    notes.add(text.len(), Slip::Undecodable);
                    text.push(char::REPLACEMENT_CHARACTER);
                }
            }
        }
        if was_cut {
            notes.add(text.len(), Slip::Truncation);
        }
        self.bytes = text.into_bytes();
        notes
    }
}
