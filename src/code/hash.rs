//! Hashes that are the same on every platform and in every release, since clone ids come from them.

use xxhash_rust::xxh3::xxh3_64;

pub fn of_text(text: &str) -> u64 {
    xxh3_64(text.as_bytes())
}

/// Short, since it only tells the names of one function apart.
pub fn of_name(name: &str) -> u32 {
    of_text(name) as u32
}

/// Adds `value` to a running hash. The order of the values matters.
pub fn mix(hash: u64, value: u64) -> u64 {
    const ODD_BITS: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xd6e8_feb8_6659_fd93];
    let product = u128::from(hash.rotate_left(23) ^ value ^ ODD_BITS[0]) * u128::from(ODD_BITS[1]);
    ((product >> 64) as u64 ^ product as u64).wrapping_add(hash)
}

pub fn of_all(values: impl IntoIterator<Item = u64>) -> u64 {
    values.into_iter().fold(0, mix)
}
