//! Parting records of any size into planes, and joining them again.
//!
//! A lane holds a square of `COLUMNS` by `COLUMNS` elements in as many vectors, and rounds of `zip`
//! transpose it. `COLUMNS` is the stride rounded up to 2, 4, 8 or 16, and an element is one column
//! of `WIDTH` = 16 / `COLUMNS` records. Longer records are done 16 columns at a time.

use super::simd::{LANE_BYTES, MAX_VECTOR_BYTES, Simd, with_simd};
use crate::kernel::Cpu;
use std::array::from_fn;

/// Long records are done in tiles, which stay in the cache until all their columns are done.
const TILE_RECORDS: usize = 256;
/// Joining looks up its planes anew for each tile, and so gains from longer ones.
const JOINED_TILE_RECORDS: usize = 512;
/// A cache line.
const LINE_BYTES: usize = 64;
/// Half a page. Beside a shorter plane, more padding would waste the cache.
const MIN_LONG_PLANE_BYTES: usize = 2 << 10;

/// The distance between planes of `length` bytes in one buffer, such that they fall into different
/// cache sets.
pub fn pitch(length: usize) -> usize {
    // An odd number of lines. Long planes would else start just a line apart within their pages.
    let extra_lines: usize = if length < MIN_LONG_PLANE_BYTES { 1 } else { 5 };
    length.next_multiple_of(2 * LINE_BYTES) + extra_lines * LINE_BYTES
}

/// Copies byte p of record j to `planes[p * pitch + j]`, for all whole records.
pub fn split(cpu: Cpu, records: &[u8], stride: usize, planes: &mut [u8], pitch: usize) {
    let count = records.len() / stride;
    assert!(count <= pitch && stride.checked_mul(pitch).is_some_and(|all| all <= planes.len()));
    if stride == 1 {
        return planes[..count].copy_from_slice(records);
    }
    let done: usize = with_simd!(
        cpu,
        |simd| match stride {
            2 => split_squares::<_, 2, 8>(simd, records, stride, planes, pitch),
            3..=4 => split_squares::<_, 4, 4>(simd, records, stride, planes, pitch),
            5..=8 => split_squares::<_, 8, 2>(simd, records, stride, planes, pitch),
            _ => split_squares::<_, 16, 1>(simd, records, stride, planes, pitch),
        },
        0
    );
    for tile in (done..count).step_by(TILE_RECORDS) {
        let length = TILE_RECORDS.min(count - tile);
        for column in 0..stride {
            let plane = &mut planes[column * pitch + tile..][..length];
            for (byte, record) in
                plane.iter_mut().zip(records[tile * stride..].chunks_exact(stride))
            {
                *byte = record[column];
            }
        }
    }
}

/// Joins planes of one length at the start of `records`. Up to 16 bytes after them may change too.
pub fn join(cpu: Cpu, planes: &[&[u8]], records: &mut [u8]) {
    let (stride, count) = (planes.len(), planes[0].len());
    assert!(planes.iter().all(|plane| plane.len() == count) && count <= records.len() / stride);
    if stride == 1 {
        return records[..count].copy_from_slice(planes[0]);
    }
    let done: usize = with_simd!(
        cpu,
        |simd| match stride {
            2 => join_numbers::<_, 2>(simd, planes, records),
            3 => join_squares::<_, 4, 4>(simd, planes, records),
            4 => join_numbers::<_, 4>(simd, planes, records),
            8 => join_numbers::<_, 8>(simd, planes, records),
            5..=7 => join_squares::<_, 8, 2>(simd, planes, records),
            _ => join_squares::<_, 16, 1>(simd, planes, records),
        },
        0
    );
    for tile in (done..count).step_by(TILE_RECORDS) {
        for (column, plane) in planes.iter().enumerate() {
            let plane = &plane[tile..count.min(tile + TILE_RECORDS)];
            for (record, &byte) in records[tile * stride..].chunks_exact_mut(stride).zip(plane) {
                record[column] = byte;
            }
        }
    }
}

/// The records, in whole vectors, whose lanes all lie within `length` bytes.
#[inline(always)]
fn reachable_records<S: Simd, const WIDTH: usize>(length: usize, stride: usize) -> usize {
    length.saturating_sub(LANE_BYTES.saturating_sub(WIDTH * stride)) / stride / S::BYTES * S::BYTES
}

/// The first column of each group. The last group overlaps the one before, and not the next record.
#[inline(always)]
fn column_groups(stride: usize) -> impl Iterator<Item = usize> {
    (0..stride).step_by(LANE_BYTES).map(move |first| first.min(stride.saturating_sub(LANE_BYTES)))
}

/// The shuffle that sorts the bytes of `width` records by column.
#[inline(always)]
const fn by_column(stride: usize, width: usize) -> [u8; LANE_BYTES] {
    let (mut indices, mut place) = ([0; LANE_BYTES], 0);
    while place < LANE_BYTES {
        indices[place] = ((place % width * stride + place / width) % LANE_BYTES) as u8;
        place += 1;
    }
    indices
}

#[inline(always)]
pub(super) fn transpose<S: Simd, const COLUMNS: usize, const WIDTH: usize>(
    simd: S,
    mut vectors: [S::Vector; COLUMNS],
) -> [S::Vector; COLUMNS] {
    // Spelled out, since the compiler would keep a loop, and the vectors in memory.
    vectors = zip_halves::<S, COLUMNS, WIDTH>(simd, vectors);
    if COLUMNS >= 4 {
        vectors = zip_halves::<S, COLUMNS, WIDTH>(simd, vectors);
    }
    if COLUMNS >= 8 {
        vectors = zip_halves::<S, COLUMNS, WIDTH>(simd, vectors);
    }
    if COLUMNS >= 16 {
        vectors = zip_halves::<S, COLUMNS, WIDTH>(simd, vectors);
    }
    vectors
}

#[inline(always)]
fn zip_halves<S: Simd, const COLUMNS: usize, const WIDTH: usize>(
    simd: S,
    vectors: [S::Vector; COLUMNS],
) -> [S::Vector; COLUMNS] {
    let mut zipped = vectors;
    for index in 0..COLUMNS / 2 {
        [zipped[2 * index], zipped[2 * index + 1]] =
            simd.zip::<WIDTH>(vectors[index], vectors[index + COLUMNS / 2]);
    }
    zipped
}

#[inline(always)]
fn split_squares<S: Simd, const COLUMNS: usize, const WIDTH: usize>(
    simd: S,
    records: &[u8],
    stride: usize,
    planes: &mut [u8],
    pitch: usize,
) -> usize {
    let by_column = simd.table(by_column(stride, WIDTH));
    let count = reachable_records::<S, WIDTH>(records.len(), stride);
    let tile_records = if stride > LANE_BYTES { TILE_RECORDS } else { count.max(1) };
    for tile in (0..count).step_by(tile_records) {
        for column in column_groups(stride) {
            for record in (tile..count.min(tile + tile_records)).step_by(S::BYTES) {
                let mut vectors = [by_column; COLUMNS];
                for (index, vector) in vectors.iter_mut().enumerate() {
                    let start = (record + index * WIDTH) * stride + column;
                    // SAFETY: all these records are below `reachable_records`.
                    *vector = unsafe {
                        simd.load_lanes(|lane| {
                            records.as_ptr().add(start + lane * LANE_BYTES * stride)
                        })
                    };
                    if WIDTH > 1 {
                        *vector = simd.shuffle(*vector, by_column);
                    }
                }
                let vectors = transpose::<S, COLUMNS, WIDTH>(simd, vectors);
                // Backwards, so that a column past the stride is overwritten by the last real one.
                for index in (0..COLUMNS).rev() {
                    let start = (column + index).min(stride - 1) * pitch + record;
                    // SAFETY: `split` has checked that `planes` holds `stride` planes of all records.
                    let target = unsafe { planes.get_unchecked_mut(start..start + S::BYTES) };
                    simd.store(vectors[index], target);
                }
            }
        }
    }
    count
}

/// Where the stride is a power of two, rounds of `zip` on bytes leave whole records in each lane.
#[inline(always)]
fn join_numbers<S: Simd, const STRIDE: usize>(
    simd: S,
    planes: &[&[u8]],
    records: &mut [u8],
) -> usize {
    let sources: [&[u8]; STRIDE] = from_fn(|index| planes[index]);
    let count = sources[0].len() / S::BYTES * S::BYTES;
    let targets = records[..count * STRIDE].chunks_exact_mut(STRIDE * S::BYTES);
    for (step, target) in targets.enumerate() {
        let mut vectors = [simd.splat(0); STRIDE];
        for (vector, source) in vectors.iter_mut().zip(&sources) {
            let places = step * S::BYTES..(step + 1) * S::BYTES;
            // SAFETY: `join` has checked that every plane is as long as the first.
            *vector = simd.load(unsafe { source.get_unchecked(places) });
        }
        store_numbers(simd, vectors, target);
    }
    count
}

/// A vector of each plane of the records of 4 bytes at the start of `records`.
#[inline(always)]
pub(super) fn load_fours<S: Simd>(simd: S, records: &[u8]) -> [S::Vector; 4] {
    let (records, by_column) = (&records[..4 * S::BYTES], simd.table(const { by_column(4, 4) }));
    let mut vectors = [by_column; 4];
    for (index, vector) in vectors.iter_mut().enumerate() {
        // SAFETY: `records` holds four lanes for each lane of a vector.
        let lanes = unsafe {
            simd.load_lanes(|lane| records.as_ptr().add((4 * lane + index) * LANE_BYTES))
        };
        *vector = simd.shuffle(lanes, by_column);
    }
    transpose::<S, 4, 4>(simd, vectors)
}

/// Joins a vector of each plane at the start of `records`. The stride is a power of two.
#[inline(always)]
pub(super) fn store_numbers<S: Simd, const STRIDE: usize>(
    simd: S,
    planes: [S::Vector; STRIDE],
    records: &mut [u8],
) {
    let (vectors, lanes) = (transpose::<S, STRIDE, 1>(simd, planes), S::BYTES / LANE_BYTES);
    // Whole vectors take fewer stores than their lanes would.
    for index in 0..STRIDE {
        let mut bytes = [[0; LANE_BYTES]; MAX_VECTOR_BYTES / LANE_BYTES];
        for (lane, bytes) in bytes[..lanes].iter_mut().enumerate() {
            let place = index * lanes + lane;
            *bytes = simd.lane(vectors[place % STRIDE], place / STRIDE);
        }
        simd.store(simd.load(bytes.as_flattened()), &mut records[index * S::BYTES..]);
    }
}

#[inline(always)]
fn join_squares<S: Simd, const COLUMNS: usize, const WIDTH: usize>(
    simd: S,
    planes: &[&[u8]],
    records: &mut [u8],
) -> usize {
    let stride = planes.len();
    let by_record =
        simd.table(from_fn(|place| (place % stride * WIDTH + place / stride) as u8 % 16));
    let count = reachable_records::<S, WIDTH>(records.len(), stride)
        .min(planes[0].len() / S::BYTES * S::BYTES);
    let tile_records = if stride > LANE_BYTES { JOINED_TILE_RECORDS } else { count.max(1) };
    for tile in (0..count).step_by(tile_records) {
        for column in column_groups(stride) {
            let sources: [&[u8]; COLUMNS] =
                from_fn(|index| planes[(column + index).min(stride - 1)]);
            for record in (tile..count.min(tile + tile_records)).step_by(S::BYTES) {
                let mut vectors = [by_record; COLUMNS];
                for (vector, source) in vectors.iter_mut().zip(&sources) {
                    // SAFETY: `join` has checked that every plane is as long as the first.
                    *vector = simd.load(unsafe { source.get_unchecked(record..record + S::BYTES) });
                }
                vectors = transpose::<S, COLUMNS, WIDTH>(simd, vectors);
                for vector in vectors.iter_mut().filter(|_| WIDTH > 1) {
                    *vector = simd.shuffle(*vector, by_record);
                }
                let target = &mut records[record * stride + column..];
                // By rising address, so that each store overwrites the excess of the one before.
                // Spelled out, since a loop would pass the vectors through the stack. That is up to
                // ten times as slow where a page happens to end among them.
                store_lane::<S, COLUMNS, WIDTH, 0>(simd, &vectors, stride, target);
                store_lane::<S, COLUMNS, WIDTH, 1>(simd, &vectors, stride, target);
                store_lane::<S, COLUMNS, WIDTH, 2>(simd, &vectors, stride, target);
                store_lane::<S, COLUMNS, WIDTH, 3>(simd, &vectors, stride, target);
            }
        }
    }
    count
}

/// Stores lane `LANE` of each vector, if they have one, where its `WIDTH` records belong.
#[inline(always)]
fn store_lane<S: Simd, const COLUMNS: usize, const WIDTH: usize, const LANE: usize>(
    simd: S,
    vectors: &[S::Vector; COLUMNS],
    stride: usize,
    records: &mut [u8],
) {
    if LANE < S::BYTES / LANE_BYTES {
        let last_start = stride.checked_mul(S::BYTES - WIDTH).expect("it lies in the records");
        assert!(last_start < records.len().saturating_sub(LANE_BYTES - 1));
        for (index, &vector) in vectors.iter().enumerate() {
            let start = (LANE * LANE_BYTES + index * WIDTH) * stride;
            // SAFETY: the assertion is for the last vector's last lane.
            let target = unsafe { records.get_unchecked_mut(start..start + LANE_BYTES) };
            target.copy_from_slice(&simd.lane(vector, LANE));
        }
    }
}
