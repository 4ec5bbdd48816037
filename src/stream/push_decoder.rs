//! Decompression with no I/O: the caller hands over the bytes.

use super::block_index::BlockIndex;
use super::place::{Header, Place, take};
use super::push_reader::PushReader;
use crate::buffer::Buffer;
use crate::error::Error;
use crate::format::body::BodyDecoder;
use crate::kernel::Cpu;
use crc32fast::Hasher;
use std::fmt;
use std::ops::Range;

/// Decompresses a stream that is handed to it in pieces of any size. It does no I/O, so it suits an
/// async runtime, a callback, or a binding to another language.
///
/// Ask for its [`status`](Self::status), do what that says, and ask again. It gives out no byte
/// before that byte's block has been verified, and holds one block at a time.
///
/// ```
/// use hufz::{PushDecoder, PushStatus};
///
/// let packed = hufz::compress(b"ABRACADABRA", &hufz::Options::new());
/// let (mut decoder, mut packets) = (PushDecoder::new(), packed.chunks(5));
/// let (mut packet, mut text): (&[u8], Vec<u8>) = (&[], Vec::new());
/// loop {
///     match decoder.status()? {
///         PushStatus::Data(data) => {
///             text.extend(data);
///             decoder.consume(data.len());
///         }
///         PushStatus::NeedsInput { .. } if packet.is_empty() => match packets.next() {
///             Some(next) => packet = next,
///             None => decoder.end_input(),
///         },
///         PushStatus::NeedsInput { .. } => packet = &packet[decoder.push(packet)..],
///         PushStatus::Finished { .. } => break,
///     }
/// }
/// assert_eq!(text, b"ABRACADABRA");
/// # Ok::<(), hufz::Error>(())
/// ```
pub struct PushDecoder {
    /// Where decoding stands. Hopping for a seek leaves it alone.
    reader: PushReader,
    bodies: BodyDecoder,
    body: Buffer,
    decoded: Buffer,
    /// The part of the data that is in `decoded`. The next block starts at its end.
    held: Range<u64>,
    /// Of the frame's data so far, unless some was hopped over.
    data_crc: Option<Hasher>,
    index: BlockIndex,
    /// Where in the data the next byte to give out stands.
    position: u64,
    /// Whether `position` lies outside `held` after a seek, and `reader` has not set out for it yet.
    is_seeking: bool,
    is_single_frame: bool,
    /// The length of the data, if the input has ended after a frame since the last seek.
    length_at_end: Option<u64>,
    fault: Option<Error>,
}

/// What a [`PushDecoder`] waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PushStatus<'a> {
    /// Verified data, of at least one byte. It stays until [`PushDecoder::consume`] passes it.
    Data(&'a [u8]),
    /// It waits for [`PushDecoder::push`] or [`PushDecoder::end_input`].
    #[non_exhaustive]
    NeedsInput {
        /// Where in the stream the next bytes must come from. Only after a
        /// [`seek`](PushDecoder::seek) can this be anywhere but after the last byte taken.
        offset: u64,
        /// How many bytes are sure to be taken: at least 1. Reading no more than this never
        /// passes the end of a frame. Any other number can be pushed too.
        length: usize,
    },
    /// The stream has ended, and has no data from the [`position`](PushDecoder::position) on.
    #[non_exhaustive]
    Finished {
        /// The length of all its data.
        decompressed_len: u64,
    },
}

/// How the decoder gets to its position. It changes nothing before input comes, so a seek that is
/// taken back costs nothing.
#[derive(Clone, Copy)]
enum Route {
    /// The index must learn more first.
    Hop,
    /// Decoding begins anew at this place.
    Jump(Place),
    /// Decoding goes on from where it stands.
    Onward,
}

impl PushDecoder {
    /// For a stream of one or more frames. It is finished only after [`end_input`](Self::end_input).
    pub fn new() -> Self {
        Self {
            reader: PushReader::default(),
            bodies: BodyDecoder::new(Cpu::detect()),
            body: Buffer::default(),
            decoded: Buffer::default(),
            held: 0..0,
            data_crc: None,
            index: BlockIndex::default(),
            position: 0,
            is_seeking: false,
            is_single_frame: false,
            length_at_end: None,
            fault: None,
        }
    }

    /// For one frame inside other data. It is finished at the end record, and takes no byte after it.
    pub fn single_frame() -> Self {
        Self { is_single_frame: true, ..Self::new() }
    }

    /// What the decoder waits for.
    ///
    /// # Errors
    /// The fault in the stream, once it has been met, and from then on at every call.
    #[inline]
    pub fn status(&self) -> Result<PushStatus<'_>, Error> {
        match (&self.fault, self.data()) {
            (Some(fault), _) => Err(fault.clone()),
            (None, []) => Ok(self.status_without_data()),
            (None, data) => Ok(PushStatus::Data(data)),
        }
    }

    /// Hands over bytes of the stream, and returns how many were taken.
    ///
    /// It stops once it has data, is finished, meets a fault, or needs bytes from elsewhere. So it
    /// takes at least one byte if the status is [`PushStatus::NeedsInput`], and otherwise none.
    #[must_use = "the bytes that were not taken must be pushed again"]
    pub fn push(&mut self, input: &[u8]) -> usize {
        let Some(start) = self.needed_offset() else { return 0 };
        let mut rest = input;
        while !rest.is_empty() {
            self.fault = self.step(&mut rest).err();
            if self.needed_offset() != Some(start + (input.len() - rest.len()) as u64) {
                break;
            }
        }
        input.len() - rest.len()
    }

    /// Answers [`PushStatus::NeedsInput`]: the input has no byte at that offset. At any other status
    /// this does nothing.
    ///
    /// If a seek has hopped past the end, the decoder goes on to ask for earlier bytes, so that
    /// [`Error::Truncated`] can tell the input's length.
    pub fn end_input(&mut self) {
        if self.needed_offset().is_none() {
            return;
        }
        let (outcome, length) = if self.is_hopping() {
            (self.index.end_input(), self.known_length())
        } else {
            self.set_out();
            (self.reader.check_end(None).map(|()| true), self.held.end)
        };
        match outcome {
            Ok(has_ended) => self.length_at_end = has_ended.then_some(length),
            Err(fault) => self.fault = Some(fault),
        }
    }

    /// Passes `amount` bytes of [`PushStatus::Data`], or all of it if it is shorter.
    #[inline]
    pub fn consume(&mut self, amount: usize) {
        self.position += self.data().len().min(amount) as u64;
    }

    /// Where in the data the next byte to be given out stands.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Moves to any position in the data, at any time. The decoder then asks for input from the
    /// offsets that it needs, forward or back, unless the position is in the block that it holds.
    ///
    /// It costs what [a seek of `Decoder`](crate::Decoder#seeking) does. To learn the length of the
    /// data, seek to `u64::MAX` and go on until [`PushStatus::Finished`]. A seek also forgets that
    /// the input has ended, so frames that were appended since are found.
    pub fn seek(&mut self, position: u64) {
        self.is_seeking = !(self.held.start..=self.held.end).contains(&position);
        (self.position, self.length_at_end) = (position, None);
    }

    /// What is held of the data from the position on.
    #[inline]
    pub(super) fn data(&self) -> &[u8] {
        if !self.held.contains(&self.position) {
            return &[];
        }
        let held = self.decoded.first((self.held.end - self.held.start) as usize);
        &held[(self.position - self.held.start) as usize..]
    }

    fn status_without_data(&self) -> PushStatus<'static> {
        let status_at = |reader: &PushReader| match self.length_after(reader) {
            Some(decompressed_len) => PushStatus::Finished { decompressed_len },
            None => {
                PushStatus::NeedsInput { offset: reader.offset(), length: reader.missing_bytes() }
            }
        };
        match self.route() {
            Route::Hop => status_at(&self.index.frontier),
            Route::Jump(entry) => status_at(&PushReader::at(entry)),
            Route::Onward => status_at(&self.reader),
        }
    }

    /// The length of the data, if nothing more can come for `reader`.
    fn length_after(&self, reader: &PushReader) -> Option<u64> {
        let has_frame_ended = self.is_single_frame && reader.place.is_after_frame();
        self.length_at_end.or(has_frame_ended.then_some(reader.place.position))
    }

    fn needed_offset(&self) -> Option<u64> {
        match self.status() {
            Ok(PushStatus::NeedsInput { offset, .. }) => Some(offset),
            _ => None,
        }
    }

    fn route(&self) -> Route {
        if !self.is_seeking {
            return Route::Onward;
        }
        if !self.index.covers(self.position) && self.length_after(&self.index.frontier).is_none() {
            return Route::Hop;
        }
        let entry = self.index.entry_for(self.position);
        let is_on_the_way = (entry.position..=self.position).contains(&self.held.end);
        if is_on_the_way { Route::Onward } else { Route::Jump(entry) }
    }

    /// Whether a seek is still looking for its block. After that, input is needed in order.
    pub(super) fn is_hopping(&self) -> bool {
        matches!(self.route(), Route::Hop)
    }

    /// The length of the data that hopping has found so far.
    pub(super) fn known_length(&self) -> u64 {
        self.index.frontier.place.position
    }

    /// Ends a seek that needs no more hops, and forgets any end of the input. Returns the offset
    /// from which input is then needed in order.
    pub(super) fn set_out(&mut self) -> u64 {
        if let Route::Jump(entry) = self.route() {
            (self.reader, self.held) = (PushReader::at(entry), entry.position..entry.position);
            self.data_crc = entry.frame.filter(|chain| chain.position == 0).map(|_| Hasher::new());
        }
        (self.is_seeking, self.length_at_end) = (false, None);
        self.reader.offset()
    }

    /// Takes some of `input`, up to the end of a header or a body.
    fn step(&mut self, input: &mut &[u8]) -> Result<(), Error> {
        if self.is_hopping() {
            return self.index.learn(input);
        }
        self.set_out();
        if self.reader.block.is_none() {
            match self.reader.take_header(input, None)? {
                Some(Header::Start(_)) => self.data_crc = Some(Hasher::new()),
                Some(Header::End(end)) => {
                    self.data_crc.take().map_or(Ok(()), |crc| end.verify(crc.finalize()))?
                }
                Some(Header::Block(_)) | None => {}
            }
        }
        let Some(block) = self.reader.block else { return Ok(()) };
        let part = take(input, self.reader.missing_bytes());
        let is_whole = part.len() == block.stored_length;
        if !is_whole && let Some(room) = self.body_room() {
            room[..part.len()].copy_from_slice(part);
        }
        self.reader.filled += part.len();
        self.decode_whole_body(is_whole.then_some(part))
    }

    /// The place for the rest of a body, if that is what is needed. Reading into it saves a copy.
    pub(super) fn body_room(&mut self) -> Option<&mut [u8]> {
        let block = self.reader.block.filter(|_| !self.is_seeking)?;
        Some(&mut self.body.first_mut(block.stored_length)[self.reader.filled..])
    }

    /// Like `push`, for `count` bytes that have been put in `body_room`.
    pub(super) fn push_in_room(&mut self, count: usize) {
        self.reader.filled += count;
        self.fault = self.decode_whole_body(None).err();
    }

    /// Decodes the block if all its body has come: as `in_one_piece`, or else into `self.body`.
    fn decode_whole_body(&mut self, in_one_piece: Option<&[u8]>) -> Result<(), Error> {
        let Some(block) = self.reader.pass_whole_body() else { return Ok(()) };
        let end = self.reader.place.position;
        if self.reader.place.may_skip_to(self.position) {
            (self.held, self.data_crc) = (end..end, None);
            return Ok(());
        }
        let body = in_one_piece.unwrap_or_else(|| self.body.first(block.stored_length));
        let decoded = self.decoded.first_mut(block.decoded_length);
        self.bodies.decode(&block, body, decoded)?;
        self.data_crc.iter_mut().for_each(|crc| crc.update(decoded));
        self.held = self.held.end..end;
        Ok(())
    }
}

impl Default for PushDecoder {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for PushDecoder {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("PushDecoder");
        fields.field("position", &self.position).finish_non_exhaustive()
    }
}
