//! The coder behind `Reader` and `Decompressor`.
//!
//! An exception can strike the Python half as soon as a call has returned, and the result is then
//! lost. So what decides the next step is all kept here, and can be asked for again.

use crate::buffer::{Input, Output, copied_bytes};
use crate::encoder::BLOCK_BYTES;
use crate::error::{detached, exception};
use hufz::{MAGIC, PushDecoder, PushStatus};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// Blocks shorter than this are joined, so that each does not cost a round through Python.
const JOINED_BYTES: usize = 32 << 10;
/// So far a seek can always go back, even on a pipe. `np.load` and `tarfile` do, after a first look.
const HISTORY_BYTES: usize = 128 << 10;

#[pyclass(module = "hufz._native")]
pub struct Decoder {
    stream: PushDecoder,
    is_single_frame: bool,
    /// Data that `stream` has passed: the history, short blocks, or what `unread` has put back.
    backlog: Vec<u8>,
    /// The bytes of `backlog` that have been given out.
    backlog_passed: usize,
    /// Where in the data `backlog` ends. `stream` stands there until all of it has been given out,
    /// and then moves on within the block that it holds.
    backlog_end: u64,
    /// The offset after the last byte of input that was taken.
    #[pyo3(get)]
    input_offset: u64,
    /// Whether a call of several steps is under way, which no `try_` method must come between.
    is_claimed: bool,
    /// Where in the data that call began. If it fails, `unread` goes back there.
    call_start: u64,
    /// The history of `call_start`, once the call has read so far that the backlog loses it.
    call_history: Option<Vec<u8>>,
}

/// The start of `data`, up to `size` bytes if that is not negative.
fn limited(data: &[u8], size: isize) -> &[u8] {
    &data[..data.len().min(size.cast_unsigned())]
}

/// The first line of `data`, if it ends there.
fn first_line(data: &[u8]) -> Option<&[u8]> {
    memchr::memchr(b'\n', data).map(|index| &data[..=index])
}

impl Decoder {
    /// The next bytes of data, as far as they lie in one piece.
    fn ready(&self) -> &[u8] {
        match (&self.backlog[self.backlog_passed..], self.stream.status()) {
            ([], Ok(PushStatus::Data(data))) => data,
            (rest, _) => rest,
        }
    }

    /// The bytes of the backlog that have not been given out.
    fn waiting_bytes(&self) -> usize {
        self.backlog.len() - self.backlog_passed
    }

    fn clear_backlog(&mut self) {
        self.backlog.clear();
        (self.backlog_passed, self.backlog_end) = (0, self.stream.position());
    }

    /// Once all data has been given out, saves the last of it before the next block takes its place.
    fn keep_history(&mut self) {
        let position = self.stream.position();
        let start = self.backlog_end.max(position.saturating_sub(HISTORY_BYTES as u64));
        let added_bytes = position.saturating_sub(start) as usize;
        // Waiting for twice the history bounds the copying.
        let is_too_long = self.backlog.len() + added_bytes > 2 * HISTORY_BYTES;
        if (start > self.backlog_end || is_too_long)
            && self.call_start < position
            && self.call_history.is_none()
        {
            self.call_history = Some(self.history_of(self.call_start));
        }
        if start > self.backlog_end {
            self.backlog.clear();
        }
        if start < position {
            self.stream.seek(start);
            if let Ok(PushStatus::Data(data)) = self.stream.status() {
                self.backlog.extend_from_slice(data);
            }
            self.stream.seek(position);
        }
        if self.backlog.len() > 2 * HISTORY_BYTES {
            self.backlog = self.backlog.split_off(self.backlog.len() - HISTORY_BYTES);
        }
        (self.backlog_passed, self.backlog_end) = (self.backlog.len(), position);
    }

    /// As much as is held of the history that ends at `end`, which has been passed.
    fn history_of(&mut self, end: u64) -> Vec<u8> {
        let start = end.saturating_sub(HISTORY_BYTES as u64);
        let backlog_start = self.backlog_end - self.backlog.len() as u64;
        let index = |at: u64| (at.clamp(backlog_start, self.backlog_end) - backlog_start) as usize;
        let mut history = self.backlog[index(start)..index(end)].to_vec();
        let (start_in_block, position) = (start.max(self.backlog_end), self.stream.position());
        if start_in_block < end {
            self.stream.seek(start_in_block);
            match self.stream.status() {
                Ok(PushStatus::Data(data)) => {
                    history.extend(&data[..(end - start_in_block) as usize])
                }
                _ => history.clear(),
            }
            self.stream.seek(position);
        }
        history
    }

    fn unclaimed<'py>(this: &Bound<'py, Self>) -> Option<PyRefMut<'py, Self>> {
        this.try_borrow_mut().ok().filter(|this| !this.is_claimed)
    }

    /// Gives out what `choose` picks from the start of the ready data, or else nothing. It keeps the
    /// GIL, so it needs no lock.
    fn try_take<'py>(
        this: &Bound<'py, Self>,
        choose: impl FnOnce(&[u8]) -> Option<&[u8]>,
    ) -> PyResult<Option<Bound<'py, PyBytes>>> {
        let py = this.py();
        let Some(mut this) = Self::unclaimed(this) else { return Ok(None) };
        let Some(chosen) = choose(limited(this.ready(), BLOCK_BYTES as isize)) else {
            return Ok(None);
        };
        let (length, bytes) = (chosen.len(), copied_bytes(py, chosen)?);
        this.skip(length);
        Ok(Some(bytes))
    }

    fn push_while_useful(&mut self, chunk: &[u8], chunk_offset: u64) {
        loop {
            match self.stream.status() {
                Ok(PushStatus::NeedsInput { offset, .. }) => {
                    let start = usize::try_from(offset.wrapping_sub(chunk_offset));
                    let Some(rest @ [_, ..]) = start.ok().and_then(|start| chunk.get(start..))
                    else {
                        return;
                    };
                    self.input_offset = offset + self.stream.push(rest) as u64;
                }
                Ok(PushStatus::Data(data)) if self.waiting_bytes() + data.len() <= JOINED_BYTES => {
                    self.backlog.extend_from_slice(data);
                    self.backlog_end += data.len() as u64;
                    self.stream.consume(data.len());
                }
                _ => return,
            }
        }
    }
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(is_single_frame: bool) -> Self {
        Self {
            stream: if is_single_frame { PushDecoder::single_frame() } else { PushDecoder::new() },
            is_single_frame,
            backlog: Vec::new(),
            backlog_passed: 0,
            backlog_end: 0,
            input_offset: 0,
            is_claimed: false,
            call_start: 0,
            call_history: None,
        }
    }

    #[setter]
    fn set_is_claimed(&mut self, is_claimed: bool) {
        (self.is_claimed, self.call_start, self.call_history) = (is_claimed, self.position(), None);
    }

    /// Just `size` bytes, if they are ready.
    fn try_read<'py>(
        this: &Bound<'py, Self>,
        size: Option<isize>,
    ) -> PyResult<Option<Bound<'py, PyBytes>>> {
        Self::try_take(this, |ready| ready.get(..size?.cast_unsigned()))
    }

    /// Up to `size` bytes of those that are ready.
    fn try_read1<'py>(
        this: &Bound<'py, Self>,
        size: isize,
    ) -> PyResult<Option<Bound<'py, PyBytes>>> {
        Self::try_take(this, |ready| Some(limited(ready, size)))
    }

    /// A line or `size` bytes of it, if that is ready.
    fn try_readline<'py>(
        this: &Bound<'py, Self>,
        size: Option<isize>,
    ) -> PyResult<Option<Bound<'py, PyBytes>>> {
        let size = size.unwrap_or(-1);
        Self::try_take(this, |ready| {
            first_line(limited(ready, size)).or(ready.get(..size.cast_unsigned()))
        })
    }

    /// Fills all of `buffer` if that much is ready, and returns whether it was.
    fn try_readinto(this: &Bound<'_, Self>, buffer: &Bound<'_, PyAny>) -> PyResult<bool> {
        let length = buffer.len()?;
        match Self::unclaimed(this) {
            Some(mut this) if (1..=this.ready().len()).contains(&length) => {
                this.read_into(buffer, 0).map(|()| true)
            }
            _ => Ok(false),
        }
    }

    /// The position in the data, unless the decoder is claimed.
    fn try_tell(this: &Bound<'_, Self>) -> Option<u64> {
        Self::unclaimed(this).map(|this| this.position())
    }

    #[getter]
    fn position(&self) -> u64 {
        self.stream.position() - self.waiting_bytes() as u64
    }

    #[getter]
    fn has_data(&self) -> bool {
        !self.ready().is_empty()
    }

    /// The length of the data, if the stream has ended and none is ready.
    #[getter]
    fn length_at_end(&self) -> Option<u64> {
        match self.stream.status() {
            Ok(PushStatus::Finished { decompressed_len, .. }) if !self.has_data() => {
                Some(decompressed_len)
            }
            _ => None,
        }
    }

    /// The offset and the length of the input that is needed, unless data is ready or the stream has
    /// ended. A fault is raised once all data before it has been given out.
    fn need(&self, py: Python<'_>) -> PyResult<Option<(u64, usize)>> {
        match self.stream.status() {
            _ if self.has_data() => Ok(None),
            Ok(PushStatus::NeedsInput { offset, length, .. }) => Ok(Some((offset, length))),
            status => status.map(|_| None).map_err(|error| exception(py, &error)),
        }
    }

    /// Takes what is needed from `chunk`, which starts at `chunk_offset` in the stream.
    fn push(&mut self, py: Python<'_>, chunk: &[u8], chunk_offset: u64) -> PyResult<()> {
        if self.has_data() {
            return Ok(());
        }
        self.keep_history();
        detached(py, || self.push_while_useful(chunk, chunk_offset))?;
        // The library would wait for a whole header, and a caller that has no more would see no error.
        let magic = MAGIC.iter().skip(chunk_offset.min(MAGIC.len() as u64) as usize);
        if self.is_single_frame && magic.zip(chunk).any(|(expected, found)| expected != found) {
            self.end_input();
        }
        Ok(())
    }

    fn end_input(&mut self) {
        self.stream.end_input();
    }

    /// Up to `size` ready bytes, and with `is_line` no more than a line. It does not pass them.
    fn peek<'py>(
        &self,
        py: Python<'py>,
        size: isize,
        is_line: bool,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let ready = limited(self.ready(), size);
        copied_bytes(py, is_line.then(|| first_line(ready)).flatten().unwrap_or(ready))
    }

    /// Passes `length` bytes, or as many as are ready.
    fn skip(&mut self, length: usize) {
        match self.waiting_bytes() {
            0 => self.stream.consume(length),
            rest => self.backlog_passed += length.min(rest),
        }
    }

    /// Moves ready bytes into `buffer`, from `start` on.
    fn read_into(&mut self, buffer: &Bound<'_, PyAny>, start: usize) -> PyResult<()> {
        let mut output = Output::of(buffer)?;
        let room = output.bytes().get_mut(start..).unwrap_or_default();
        let ready = limited(self.ready(), room.len() as isize);
        room[..ready.len()].copy_from_slice(ready);
        self.skip(ready.len());
        Ok(())
    }

    /// Puts back the bytes that were given out last, with the history before them.
    fn unread(&mut self, data: &Bound<'_, PyAny>) -> PyResult<()> {
        let input = Input::of(data)?;
        let data = input.bytes();
        if data.is_empty() {
            return Ok(());
        }
        let start = self.position().saturating_sub(data.len() as u64);
        let saved = self.call_history.take_if(|_| start == self.call_start);
        let mut backlog = saved.unwrap_or_else(|| self.history_of(start));
        let (history_bytes, rest) = (backlog.len(), &self.backlog[self.backlog_passed..]);
        backlog
            .try_reserve_exact(data.len() + rest.len())
            .map_err(|_| PyMemoryError::new_err(()))?;
        backlog.extend_from_slice(data);
        backlog.extend_from_slice(rest);
        (self.backlog, self.backlog_passed, self.backlog_end) =
            (backlog, history_bytes, self.stream.position());
        Ok(())
    }

    fn seek(&mut self, position: u64) {
        if !self.seek_nearby(position) {
            self.stream.seek(position);
            self.clear_backlog();
        }
    }

    /// Seeks if the data at `position` is still held, and returns whether it is.
    fn seek_nearby(&mut self, position: u64) -> bool {
        let backlog_start = self.backlog_end - self.backlog.len() as u64;
        if !self.backlog.is_empty() && (backlog_start..=self.backlog_end).contains(&position) {
            self.backlog_passed = (position - backlog_start) as usize;
            self.stream.seek(self.backlog_end);
            return true;
        }
        let old_position = self.stream.position();
        self.stream.seek(position);
        let is_held = matches!(self.stream.status(), Ok(PushStatus::Data(_)));
        if !is_held {
            self.stream.seek(old_position);
        } else if position < backlog_start {
            self.clear_backlog();
        } else {
            self.backlog_passed = self.backlog.len();
        }
        is_held
    }

    /// Forgets that the input has ended, since a file can grow.
    fn expect_more(&mut self) {
        self.stream.seek(self.stream.position());
    }
}
