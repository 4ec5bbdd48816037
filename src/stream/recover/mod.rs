//! Recovery: every block of a damaged stream that can still be verified.

mod history;
mod host;
mod search;
mod unplaced;
mod window;

use super::place::{Header, Place};
use crate::buffer::Buffer;
use crate::error::{Error, StreamError};
use crate::format::block::{self, Block, Chain};
use crate::format::body::BodyDecoder;
use crate::format::frame;
use crate::kernel::Cpu;
use crc32fast::Hasher;
use history::{Fingerprint, History};
use search::{Anchor, Search};
use std::io::{Read, Write};
use std::ops::Range;
use unplaced::UnplacedBlock;
use window::{Step, Window};

/// Forged positions must not ask for endless zeros. Beyond this many, each byte of input allows
/// only as many as it could stand for in a valid stream.
const FREE_ZERO_BYTES: u64 = 1 << 32;
const MAX_EXPANSION: u64 = (block::MAX_DECODED_BYTES / (block::HEADER_BYTES + 1)) as u64;

/// One damaged stretch of a stream, as [`recover`] reports it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// The first fault in the stretch.
    pub cause: Error,
    /// The bytes of the stream that gave no data.
    pub skipped: Range<u64>,
    /// The bytes of the output that are zeros in place of data. It may be empty.
    pub zeros: Range<u64>,
    /// Where a frame breaks off within a block, the bytes of data that this block's header names.
    /// They are lost too, but no zeros stand for them, since no check confirms that header.
    pub cut_bytes: u64,
    /// Whether the checks show that `zeros` is all that is wrong here, so that later data keeps its
    /// offsets.
    ///
    /// It is `false` after a cut, and wherever no check ties what follows the damage to what came
    /// before, as when a block's header is gone. `zeros` is then the best guess: more may be
    /// missing, and what follows may be out of place or belong to an archive within the data. It is
    /// also `false` where the blocks of a frame pass their checks but its data as a whole does not.
    pub is_exact: bool,
}

/// Decompresses every block of a damaged stream that can still be verified, and writes zeros in place
/// of the others, so that offsets hold. It calls `report` for each damaged stretch, in order, and
/// never for a sound stream.
///
/// It copes with overwritten, lost, inserted and repeated bytes, and with a cut. Damage within a
/// block's body costs that block. Damage to its header usually costs the next block too. Time is
/// linear in the input and memory is bounded, whatever the input holds.
///
/// It cannot recover the rest of an adaptive frame, or find the offsets after a gap of over 4 GiB.
/// It cannot see that whole frames are gone, or tell a frame from an earlier one that begins with
/// the same data.
///
/// ```
/// let mut packed = hufz::compress(&vec![7; 3 << 20], &hufz::Options::new());
/// packed[17] ^= 1;
/// let (mut data, mut lost) = (Vec::new(), Vec::new());
/// hufz::recover(&packed[..], &mut data, |loss| lost.push((loss.zeros.start, loss.zeros.end)))?;
/// assert_eq!(lost, [(0, 1 << 20)]);
/// assert!(data[1 << 20..] == vec![7; 2 << 20]);
/// # Ok::<(), hufz::StreamError>(())
/// ```
///
/// # Errors
/// The first error of the reader or the writer, or the fault in an input in which not even a frame
/// header can be found. Damage is no error.
pub fn recover(
    input: impl Read,
    output: impl Write,
    report: impl FnMut(Loss),
) -> Result<(), StreamError> {
    let mut recovery = Recovery {
        window: Window::new(input),
        bodies: BodyDecoder::new(Cpu::detect()),
        decoded: Buffer::default(),
        data_crc: None,
        has_found_frame: false,
        history: History::default(),
        looked_ahead: 0,
        ledger: Ledger { output, report, written_bytes: 0, zero_bytes: 0, open_loss: None },
    };
    let outcome = recovery.run();
    recovery.ledger.close_loss();
    recovery.window.error.map_or(outcome, |error| Err(StreamError::Input(error)))
}

/// The output, and the account of what is missing from it.
struct Ledger<W, Report> {
    output: W,
    report: Report,
    written_bytes: u64,
    zero_bytes: u64,
    /// It grows until data is written again.
    open_loss: Option<Loss>,
}

impl<W: Write, Report: FnMut(Loss)> Ledger<W, Report> {
    fn write(&mut self, data: &[u8]) -> Result<(), StreamError> {
        self.close_loss();
        self.written_bytes += data.len() as u64;
        super::deliver(&mut self.output, data)
    }

    /// Opens a loss, unless one is open.
    fn blame(&mut self, cause: Error, offset: u64) {
        let (skipped, zeros) = (offset..offset, self.written_bytes..self.written_bytes);
        self.open_loss.get_or_insert(Loss { cause, skipped, zeros, cut_bytes: 0, is_exact: true });
    }

    /// Extends the open loss up to `offset`, with `length` zeros.
    fn lose(&mut self, offset: u64, length: u64, is_exact: bool) -> Result<(), StreamError> {
        self.written_bytes += length;
        self.zero_bytes += length;
        let loss = self.open_loss.as_mut().expect("only data ends a loss");
        (loss.skipped.end, loss.zeros.end) = (offset, self.written_bytes);
        loss.is_exact &= is_exact;
        let zeros = vec![0; length.min(256 << 10) as usize];
        (0..length).step_by(zeros.len().max(1)).try_for_each(|done| {
            super::deliver(
                &mut self.output,
                &zeros[..(length - done).min(zeros.len() as u64) as usize],
            )
        })
    }

    /// Extends the open loss up to `offset`, where its frame has broken off in a block of `length`.
    fn cut(&mut self, offset: u64, length: u64) -> Result<(), StreamError> {
        self.open_loss.iter_mut().for_each(|loss| loss.cut_bytes += length);
        self.lose(offset, 0, false)
    }

    fn close_loss(&mut self) {
        self.open_loss.take().into_iter().for_each(&mut self.report);
    }
}

struct Recovery<R, W, Report> {
    window: Window<R>,
    bodies: BodyDecoder,
    decoded: Buffer,
    /// Of the frame's data so far, unless some is missing.
    data_crc: Option<Hasher>,
    has_found_frame: bool,
    history: History,
    looked_ahead: u64,
    ledger: Ledger<W, Report>,
}

impl<R: Read, W: Write, Report: FnMut(Loss)> Recovery<R, W, Report> {
    fn run(&mut self) -> Result<(), StreamError> {
        let mut next = Some(Place::default());
        while let Some(place) = next {
            self.window.release(place.offset);
            next = match self.window.step(place) {
                Ok((Step::Finished, _)) => None,
                Ok((Step::Padding, after)) => Some(after),
                Ok((Step::Header(header), after)) => {
                    self.take(header, place, after).map(|()| Some(after))?
                }
                Err(cause) => self.get_past(cause, place)?,
            };
        }
        Ok(())
    }

    fn take(&mut self, header: Header, place: Place, after: Place) -> Result<(), StreamError> {
        match header {
            Header::Start(_) => self.begin_frame(place.offset),
            Header::Block(block) => return self.take_block(&block, after),
            Header::End(end) => {
                let data_crc: u32 = self.data_crc.take().map_or(end.data_crc, Hasher::finalize);
                self.end_frame(place, data_crc);
                if let Err(cause) = end.verify(data_crc) {
                    self.ledger.blame(cause, place.offset);
                    return self.ledger.lose(after.offset, 0, false);
                }
            }
        }
        Ok(())
    }

    fn begin_frame(&mut self, offset: u64) {
        self.has_found_frame = true;
        self.history.frame_border = offset;
        self.data_crc = Some(Hasher::new());
    }

    /// The end record stands at `place`.
    fn end_frame(&mut self, place: Place, data_crc: u32) {
        // All empty frames are alike, so they tell nothing.
        if let Some(Chain { position: total_length @ 1.., .. }) = place.frame {
            self.history.add(Fingerprint::End { total_length, data_crc }, place.offset);
        }
        self.history.frame_border = place.offset + frame::END_BYTES as u64;
    }

    /// `block` has been verified, so its length can be trusted even if its body is of no use.
    fn take_block(&mut self, block: &Block, after: Place) -> Result<(), StreamError> {
        // The window's running sums make it cheap to ask again.
        let body_crc = self.window.crc(block.body_offset(), block.stored_length);
        let body_crc: u32 = body_crc.expect("a verified block is whole");
        let check: u32 = block.expected_check(body_crc);
        self.history.add(Fingerprint::Block { check, body_crc }, block.offset);
        if after.is_entry() || self.data_crc.is_some() {
            let body = self.window.get(block.body_offset(), block.stored_length);
            let decoded = self.decoded.first_mut(block.decoded_length);
            match self.bodies.decode_unverified(block, body, decoded, None) {
                Ok(()) => {
                    self.data_crc.iter_mut().for_each(|crc| crc.update(decoded));
                    return self.ledger.write(decoded);
                }
                Err(cause) => self.ledger.blame(cause, block.offset),
            }
        }
        self.data_crc = None;
        self.ledger.lose(after.offset, block.decoded_length as u64, true)
    }

    /// Deals with the fault at `place`, and returns where to go on, if anywhere.
    fn get_past(&mut self, cause: Error, place: Place) -> Result<Option<Place>, StreamError> {
        self.ledger.blame(cause.clone(), place.offset);
        if let Some((block, after)) = self.block_with_damaged_check(place) {
            self.ledger.lose(block.body_offset(), 0, true)?;
            return self.take_block(&block, after).map(|()| Some(after));
        }
        if let Some(after) = self.after_damaged_end(place) {
            return self.ledger.lose(after.offset, 0, true).map(|()| Some(after));
        }
        let data_crc: Option<u32> = self.data_crc.clone().map(Hasher::finalize);
        let claimed_bytes: Option<u64> = match self.window.hop(place) {
            Ok((Header::Block(block), _)) => Some(block.decoded_length as u64),
            _ => None,
        };
        let Self { window, history, looked_ahead, .. } = self;
        match Search::new(window, history, place, data_crc, looked_ahead).run() {
            Some(anchor) => {
                let is_in_new_frame = anchor.frame.is_none() && !anchor.is_tied;
                if let Some(length) = claimed_bytes.filter(|_| is_in_new_frame) {
                    self.ledger.cut(anchor.offset, length)?;
                }
                self.resume(place, anchor).map(|()| Some(anchor.place()))
            }
            None if !self.has_found_frame => {
                self.ledger.open_loss = None;
                Err(StreamError::Input(cause.into()))
            }
            None => self.ledger.cut(self.window.end(), claimed_bytes.unwrap_or(0)).map(|()| None),
        }
    }

    fn resume(&mut self, place: Place, anchor: Anchor) -> Result<(), StreamError> {
        let missing_bytes = anchor.missing_bytes(place.frame);
        match anchor.frame {
            None => self.history.frame_border = anchor.offset,
            Some(_) if anchor.gap_after(place.frame).is_none() => self.begin_frame(anchor.offset),
            Some(_) => {}
        }
        let is_at_start = anchor.frame.is_none_or(|chain| chain.position == 0);
        self.data_crc.take_if(|_| missing_bytes > 0 || !(anchor.is_tied || is_at_start));
        let allowance = place.offset.saturating_mul(MAX_EXPANSION).saturating_add(FREE_ZERO_BYTES);
        if missing_bytes > allowance.saturating_sub(self.ledger.zero_bytes) {
            return self.ledger.lose(anchor.offset, 0, false);
        }
        self.ledger.lose(anchor.offset, missing_bytes, anchor.is_tied)
    }

    /// The block at `place` is sound if the next one fits with the check that it should have had.
    fn block_with_damaged_check(&mut self, place: Place) -> Option<(Block, Place)> {
        let (Header::Block(block), after) = self.window.hop(place).ok()? else { return None };
        let previous_check =
            UnplacedBlock::at(&mut self.window, place.offset)?.check_at(block.place);
        let chain = Chain { previous_check, ..after.frame? };
        let is_confirmed = UnplacedBlock::at(&mut self.window, after.offset)?.fits(chain);
        is_confirmed.then_some((block, Place { frame: Some(chain), ..after }))
    }

    /// An end record with a damaged kind or length still shows by its CRC that the frame is whole.
    fn after_damaged_end(&mut self, place: Place) -> Option<Place> {
        let data_crc = self.data_crc.clone()?.finalize();
        let record: &[u8; frame::END_BYTES] =
            self.window.get(place.offset, frame::END_BYTES).first_chunk()?;
        let is_end =
            place.frame.is_some() && data_crc != 0 && record.ends_with(&data_crc.to_le_bytes());
        is_end.then(|| {
            self.end_frame(place, data_crc);
            Place { offset: place.offset + frame::END_BYTES as u64, frame: None, ..place }
        })
    }
}
