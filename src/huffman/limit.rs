//! Optimal codes of limited length, by package-merge (Larmore and Hirschberg).

use std::hint::select_unpredictable;

/// The depths, at most `max_bits`, that cost least for 2 to 256 leaves of rising `weights`.
///
/// Each level is the leaves merged with the pairs of the level below. The cheapest 2n - 2 items of
/// the top level are the solution, and a leaf is as deep as the number of levels that use it.
pub fn limited_depths(weights: &[u64], max_bits: u8) -> Vec<usize> {
    const SLOTS: usize = 512;
    const EXHAUSTED: u64 = u64::MAX;
    let leaf_count: usize = weights.len();
    assert!((2..=256).contains(&leaf_count) && leaf_count <= 1 << max_bits);

    let mut leaves: [u64; SLOTS] = [EXHAUSTED; SLOTS];
    leaves[..leaf_count].copy_from_slice(weights);
    let mut packages: [u64; SLOTS] = [EXHAUSTED; SLOTS];
    let mut package_count: usize = 0;
    let mut items: [u64; SLOTS] = [0; SLOTS];
    // For each level and each n: how many of its first n items are leaves.
    let mut leaves_within: Vec<[u16; SLOTS]> = vec![[0; SLOTS]; usize::from(max_bits)];

    for level in &mut leaves_within {
        let item_count: usize = leaf_count + package_count;
        let mut next_leaf: usize = 0;
        for index in 0..item_count {
            let (leaf, package) =
                (leaves[next_leaf % SLOTS], packages[(index - next_leaf) % SLOTS]);
            items[index] = select_unpredictable(leaf <= package, leaf, package);
            next_leaf += usize::from(leaf <= package);
            level[index + 1] = next_leaf as u16;
        }
        package_count = item_count / 2;
        for (package, pair) in packages.iter_mut().zip(items[..item_count].as_chunks::<2>().0) {
            *package = pair[0] + pair[1];
        }
    }

    let mut depths: Vec<usize> = vec![0; leaf_count];
    let mut items_used: usize = 2 * leaf_count - 2;
    for level in leaves_within.iter().rev() {
        let leaves_used: usize = usize::from(level[items_used]);
        depths[..leaves_used].iter_mut().for_each(|depth: &mut usize| *depth += 1);
        items_used = 2 * (items_used - leaves_used);
    }
    depths
}
