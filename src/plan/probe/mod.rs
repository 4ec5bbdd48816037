//! Quick looks at a little of the data, which several families of blocks need.

pub mod dependence;
pub mod lags;
pub mod text;

/// `count` places from 0 to `last`, one in each equal share, but with no period of their own.
pub fn spread(last: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    let share: u64 = ((last as u64 + 1) << 16) / count as u64;
    (0..count).map(move |index| {
        let product: u32 = (index as u32 + 1).wrapping_mul(0x9E37_79B9);
        let fraction: u64 = ((product ^ product >> 15).wrapping_mul(0x85EB_CA6B) >> 16).into();
        ((((index as u64) << 16 | fraction) * share) >> 32) as usize
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spread_gives_one_place_in_each_share() {
        assert!(spread(999, 10).map(|place| place / 100).eq(0..10));
        assert!(spread(999, 10).any(|place| place % 2 == 1) && spread(2, 32).max() == Some(2));
    }
}
