//! Optimal codes of limited length, by package-merge (Larmore and Hirschberg).

use super::code::MAX_CODE_BITS;
use std::hint::select_unpredictable;

/// The depths, at most `max_bits`, that cost least for 2 to 256 leaves of rising `weights`.
///
/// Each level is the leaves merged with the pairs of the level below. The cheapest 2n - 2 items of
/// the top level are the solution, and a leaf is as deep as the number of levels that use it.
pub fn limited_depths(weights: &[u64], max_bits: u8) -> [u8; 256] {
    const SLOTS: usize = 512;
    /// At most 255 packages, and the end of their queue.
    const PACKAGE_SLOTS: usize = 256;
    const EXHAUSTED: u64 = u64::MAX;
    let leaf_count = weights.len();
    assert!((2..=256).contains(&leaf_count) && leaf_count <= 1 << max_bits);

    let mut leaves: [u64; SLOTS] = [EXHAUSTED; SLOTS];
    leaves[..leaf_count].copy_from_slice(weights);
    let mut packages: [u64; PACKAGE_SLOTS] = [EXHAUSTED; PACKAGE_SLOTS];
    let mut package_count: usize = 0;
    let mut items: [u64; SLOTS] = [0; SLOTS];
    // For each level and each n: how many of its first n items are packages.
    let mut packages_within = [[0_u8; SLOTS]; MAX_CODE_BITS as usize];
    let packages_within: &mut [[u8; SLOTS]] = &mut packages_within[..max_bits.into()];
    let mut level: [u8; SLOTS] = [0; SLOTS];
    // A level starts like the one below, up to the first package that has changed.
    let mut same_items: usize = 0;

    for kept in packages_within.iter_mut() {
        let item_count = leaf_count + package_count;
        let mut next_package: usize = level[same_items].into();
        for index in same_items..item_count {
            let (leaf, package) =
                (leaves[(index - next_package) % SLOTS], packages[next_package % PACKAGE_SLOTS]);
            items[index] = select_unpredictable(leaf <= package, leaf, package);
            next_package += usize::from(leaf > package);
            level[index + 1] = next_package as u8;
        }
        *kept = level;

        package_count = item_count / 2;
        let weight_of = |package: usize| -> u64 { items[2 * package] + items[2 * package + 1] };
        let is_changed = |&package: &usize| packages[package] != weight_of(package);
        let same_packages =
            (same_items / 2..package_count).find(is_changed).unwrap_or(package_count);
        (same_packages..package_count).for_each(|package| packages[package] = weight_of(package));
        let reaches_change = |&count: &usize| usize::from(level[count]) >= same_packages;
        same_items = (same_packages..item_count).find(reaches_change).unwrap_or(item_count);
    }

    let mut depths: [u8; 256] = [0; 256];
    let mut items_used = 2 * leaf_count - 2;
    for level in packages_within.iter().rev() {
        let packages_used = usize::from(level[items_used]);
        depths[..items_used - packages_used].iter_mut().for_each(|depth| *depth += 1);
        items_used = 2 * packages_used;
    }
    depths
}
