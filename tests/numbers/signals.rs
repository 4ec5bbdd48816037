//! Seeded signals whose entropy is known from how they are made.

pub struct Random(pub u64);

impl Random {
    pub fn bits(&mut self, count: u32) -> i64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((self.0 ^ self.0 >> 29).wrapping_mul(0x2545_F491_4F6C_DD1D) >> 1 >> (63 - count)) as i64
    }

    /// Normal around 0, with an entropy of about `count` bits.
    pub fn step(&mut self, count: u32) -> i64 {
        (self.bell() * f64::from(1 << count) / 4.133).round() as i64
    }

    /// Nearly normal, with a deviation of 1.
    pub fn bell(&mut self) -> f64 {
        (0..12).map(|_| self.bits(30) as f64 / f64::from(1 << 30)).sum::<f64>() - 6.0
    }
}

/// Its differences of this `order` are noise of `bits` bits.
pub fn walk(seed: u64, count: usize, order: usize, bits: u32) -> Vec<i64> {
    let mut random = Random(seed);
    let mut values: Vec<i64> = (0..count).map(|_| random.step(bits)).collect();
    for _ in 0..order {
        (1..count).for_each(|index| values[index] = values[index].wrapping_add(values[index - 1]));
    }
    values
}

pub fn little_endian(values: &[i64], width: usize) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes().into_iter().take(width)).collect()
}

/// Rows that are all alike, but for noise of `bits` bits. Their differences have half a bit more.
pub fn grid(width: usize, height: usize, bits: u32) -> Vec<i64> {
    let row = walk(7, width, 1, 6);
    walk(8, width * height, 0, bits).iter().zip(row.iter().cycle()).map(|(a, b)| a + b).collect()
}

/// Independent, normal f32 values.
pub fn weights(seed: u64, count: usize) -> Vec<u8> {
    let mut random = Random(seed);
    (0..count).flat_map(|_| (random.bell() as f32 / 50.0).to_le_bytes()).collect()
}
