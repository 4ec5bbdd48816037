//! Leaves holes in a regular file where the data has whole pages of zeros.

use crate::shared::descriptor::Descriptor;
use rustix::fs::{FileType, OFlags, SeekFrom};
use std::io::{self, Write};
use std::ops::Range;
use std::os::fd::BorrowedFd;

/// The block size of most file systems. A shorter hole would save nothing.
const PAGE_BYTES: usize = 4096;
static ZEROS: [u8; PAGE_BYTES] = [0; PAGE_BYTES];

/// Whether seeking in `file` skips bytes: not on a device or a pipe, and not in append mode.
pub fn can_have_holes(file: BorrowedFd) -> bool {
    rustix::fs::fstat(file).is_ok_and(|status| FileType::from_raw_mode(status.st_mode).is_file())
        && rustix::fs::fcntl_getfl(file).is_ok_and(|flags| !flags.contains(OFlags::APPEND))
}

/// Writes all of `data` to a file that `can_have_holes`. The file has its full length afterwards,
/// so nothing is owed if the run ends here. Where a hole cannot be made, the zeros are written.
///
/// Where the file `is_shared`, another process may write and move the offset at any moment. Seeking
/// from the current offset and writing are safe then, but setting the length could cut off its bytes.
pub fn write_all(file: BorrowedFd, data: &[u8], is_shared: bool) -> io::Result<()> {
    let mut written: usize = 0;
    // Within a hole there lies an aligned half page, whatever the offset. Most data has none.
    let may_have_hole = data.chunks_exact(PAGE_BYTES / 2).any(is_zero);
    if let Some(offset) = may_have_hole.then(|| offset_past_old_bytes(file)).flatten() {
        while let Some(hole) = next_hole(data, written, offset) {
            Descriptor(file).write_all(&data[written..hole.start])?;
            // A seek alone makes no file longer, so a hole that comes last needs a length or a byte.
            let is_followed = hole.end < data.len()
                || (!is_shared && rustix::fs::ftruncate(file, offset + hole.end as u64).is_ok());
            let length: usize = hole.len() - usize::from(!is_followed);
            let is_skipped = rustix::fs::seek(file, SeekFrom::Current(length as i64)).is_ok();
            written = hole.start + if is_skipped { length } else { 0 };
            if !is_skipped {
                break;
            }
        }
    }
    Descriptor(file).write_all(&data[written..])
}

/// The file's offset, unless bytes follow it, which would show through a hole.
fn offset_past_old_bytes(file: BorrowedFd) -> Option<u64> {
    let length = rustix::fs::fstat(file).ok()?.st_size as u64;
    rustix::fs::tell(file).ok().filter(|&offset| offset >= length)
}

/// The first run of zeros from `from` on that is a page long or more, and is bounded by the file's
/// pages or the ends of `data`. `offset` is where `data` starts in the file.
fn next_hole(data: &[u8], from: usize, offset: u64) -> Option<Range<usize>> {
    let mut hole: Range<usize> = from..from;
    while hole.end < data.len() {
        let in_page = ((offset + hole.end as u64) % PAGE_BYTES as u64) as usize;
        let page_end: usize = data.len().min(hole.end + PAGE_BYTES - in_page);
        if is_zero(&data[hole.end..page_end]) {
            hole.end = page_end;
        } else if hole.len() >= PAGE_BYTES {
            break;
        } else {
            hole = page_end..page_end;
        }
    }
    (hole.len() >= PAGE_BYTES).then_some(hole)
}

fn is_zero(bytes: &[u8]) -> bool {
    *bytes == ZEROS[..bytes.len()]
}
