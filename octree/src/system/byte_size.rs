//! Parsing a number of bytes as people write it.

/// Parses a number of bytes, which may end in K, M, G or T for a power of 1024.
pub fn parse_size(text: &str) -> Option<u64> {
    let text = text.to_ascii_uppercase();
    let text = text.trim_end_matches('B').trim_end_matches('I');
    let power = ["K", "M", "G", "T"]
        .iter()
        .position(|unit| text.ends_with(unit))
        .map_or(0, |index| index + 1);
    let number: f64 = text[..text.len() - usize::from(power > 0)].trim().parse().ok()?;
    (number.is_finite() && number >= 0.0).then(|| (number * (1u64 << (10 * power)) as f64) as u64)
}

#[cfg(test)]
mod tests {
    #[test]
    fn sizes_are_read_as_people_write_them() {
        for (text, bytes) in [
            ("100", Some(100)),
            ("200M", Some(200 << 20)),
            ("1.5 GiB", Some(3 << 29)),
            ("2kb", Some(2048)),
            ("-1", None),
            ("lots", None),
        ] {
            assert_eq!(super::parse_size(text), bytes, "{text}");
        }
    }
}
