//! A stream that is read part by part, each through a reader of its own.

use std::io::{self, Read};
use std::sync::{Arc, Mutex, PoisonError};

/// Reading the stream gives the bytes of its current part.
pub(super) struct Shared<R> {
    /// With the number of the current part.
    stream: Arc<Mutex<(R, u64)>>,
    number: u64,
}

impl<R> Shared<R> {
    pub(super) fn new(stream: R) -> Shared<R> {
        Shared { stream: Arc::new(Mutex::new((stream, 0))), number: 0 }
    }

    /// Lets `next` move the stream to another part.
    pub(super) fn advance<T>(&mut self, next: impl FnOnce(&mut R) -> T) -> T {
        let (stream, number) = &mut *self.stream.lock().unwrap_or_else(PoisonError::into_inner);
        self.number += 1;
        *number = self.number;
        next(stream)
    }

    /// A reader of the current part, which fails once the stream has moved on.
    pub(super) fn part(&self) -> Shared<R> {
        Shared { stream: Arc::clone(&self.stream), number: self.number }
    }
}

impl<R: Read> Read for Shared<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut *self.stream.lock().unwrap_or_else(PoisonError::into_inner) {
            (stream, number) if *number == self.number => stream.read(buffer),
            _ => Err(io::Error::other("the input has moved on to a later document")),
        }
    }
}
