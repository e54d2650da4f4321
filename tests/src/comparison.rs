//! Comparisons that cannot pass by accident.
//!
//! The obvious ways to compare results all hide faults. `f32::max` and `Vec3::max_element` drop
//! NaN, `zip` stops at the end of its shorter input, and `all` is true of an empty list. The
//! functions here panic in each of those cases.

use std::fmt::{Debug, Display};

use glam::Vec3;
use octex_octree::srgb;

/// Pairs the items of two sequences.
///
/// Panics if the sequences are empty or differ in length, even if one of them is endless.
#[track_caller]
pub fn zip_exact<A, B>(
    first: impl IntoIterator<Item = A>,
    second: impl IntoIterator<Item = B>,
) -> Vec<(A, B)> {
    let mut first = first.into_iter();
    let mut second = second.into_iter();
    let mut pairs = Vec::new();
    loop {
        match (first.next(), second.next()) {
            (Some(a), Some(b)) => pairs.push((a, b)),
            (None, None) => break,
            _ => panic!("the lengths differ: one sequence ends after {} items", pairs.len()),
        }
    }
    assert!(!pairs.is_empty(), "there is nothing to compare");
    pairs
}

/// Panics unless there is at least one value and every value is finite.
#[track_caller]
pub(crate) fn assert_finite(values: &[f32]) {
    assert!(!values.is_empty(), "there is nothing to compare");
    for (index, value) in values.iter().enumerate() {
        assert!(value.is_finite(), "value {index} is not finite: {value}");
    }
}

/// Returns the largest value. Panics if there are no values, or if any value is not finite.
#[track_caller]
pub fn largest(values: impl IntoIterator<Item = f32>) -> f32 {
    let values = Vec::from_iter(values);
    assert_finite(&values);
    values.into_iter().fold(f32::MIN, f32::max)
}

/// Returns the largest difference in any channel between corresponding linear colours, in 255ths
/// of the sRGB curve.
///
/// Panics if the lists are empty or differ in length, or if any channel is not finite.
#[track_caller]
pub fn worst(actual: &[Vec3], expected: impl IntoIterator<Item = Vec3>) -> f32 {
    let differences = zip_exact(actual, expected).into_iter().flat_map(|(actual, expected)| {
        (actual.map(srgb::from_linear) - expected.map(srgb::from_linear)).abs().to_array()
    });
    255.0 * largest(differences)
}

/// Returns the [`worst`] difference between each of many colours and one expected colour.
#[track_caller]
pub fn worst_against_colour(actual: &[Vec3], expected: Vec3) -> f32 {
    worst(actual, std::iter::repeat_n(expected, actual.len()))
}

/// Returns the largest step in any channel between consecutive colours.
///
/// Panics if there are fewer than two colours, or if any channel is not finite.
#[track_caller]
pub fn steepest(colours: &[Vec3]) -> f32 {
    largest(colours.windows(2).flat_map(|pair| (pair[1] - pair[0]).abs().to_array()))
}

/// Asserts that each value differs from its expected value by less than `tolerance`.
///
/// Also panics if the lists are empty or differ in length, or if any value is not finite.
#[track_caller]
pub fn assert_near(actual: &[f32], expected: &[f32], tolerance: f32) {
    let pairs = zip_exact(actual, expected);
    let error = largest(pairs.into_iter().map(|(actual, expected)| (actual - expected).abs()));
    assert!(error < tolerance, "{actual:?} is not within {tolerance} of {expected:?}");
}

/// Asserts that there is at least one item, and that every item meets `condition`.
#[track_caller]
pub fn assert_each<T: Debug>(items: &[T], condition: impl Fn(&T) -> bool) {
    assert!(!items.is_empty(), "there is nothing to compare");
    for (index, item) in items.iter().enumerate() {
        assert!(condition(item), "item {index} fails the condition: {item:?}");
    }
}

/// Asserts that `result` is an error whose message contains each of `phrases`.
#[track_caller]
pub fn assert_fails_with<T, E: Display>(result: Result<T, E>, phrases: &[&str]) {
    let Err(error) = result else { panic!("there was no error, and one was to say {phrases:?}") };
    let message = error.to_string();
    for phrase in phrases {
        assert!(message.contains(phrase), "{message:?} does not say {phrase:?}");
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{UnwindSafe, catch_unwind};

    use super::*;

    const GREY: Vec3 = Vec3::splat(0.5);

    #[track_caller]
    fn assert_panics<T>(cause: &str, work: impl FnOnce() -> T + UnwindSafe) {
        let payload = catch_unwind(work).err().expect("the comparison did not panic");
        let message = match payload.downcast_ref::<String>() {
            Some(message) => message.as_str(),
            None => payload.downcast_ref::<&str>().unwrap(),
        };
        assert!(message.contains(cause), "{message}");
    }

    #[test]
    fn worst_finds_the_largest_difference_along_the_srgb_curve() {
        let brighter = GREY.with_y(srgb::to_linear(srgb::from_linear(0.5) + 3.0 / 255.0));
        assert_eq!(worst(&[GREY; 2], [GREY; 2]), 0.0);
        assert!((worst(&[GREY; 3], [GREY, brighter, GREY]) - 3.0).abs() < 1e-3);
        assert!((worst_against_colour(&[GREY, brighter], GREY) - 3.0).abs() < 1e-3);
    }

    #[test]
    fn steepest_finds_the_largest_step_up_or_down() {
        assert_eq!(steepest(&[GREY, GREY.with_z(0.75), GREY.with_z(0.25)]), 0.5);
    }

    #[test]
    fn nan_or_an_infinity_in_any_place_fails() {
        for bad_value in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
            for index in 0..9 {
                let mut colours = [GREY; 3];
                colours[index / 3][index % 3] = bad_value;
                let values = colours[index / 3].to_array();
                assert_panics("not finite", || worst(&colours, [GREY; 3]));
                assert_panics("not finite", || worst(&[GREY; 3], colours));
                assert_panics("not finite", || worst(&colours, colours));
                assert_panics("not finite", || worst_against_colour(&colours, GREY));
                assert_panics("not finite", || steepest(&colours));
                assert_panics("not finite", || largest(values));
                assert_panics("not finite", || assert_near(&values, &values, 1.0));
            }
        }
    }

    #[test]
    fn empty_input_fails() {
        assert_panics("nothing to compare", || worst(&[], []));
        assert_panics("nothing to compare", || worst_against_colour(&[], GREY));
        assert_panics("nothing to compare", || steepest(&[GREY]));
        assert_panics("nothing to compare", || largest([]));
        assert_panics("nothing to compare", || assert_near(&[], &[], 1.0));
        assert_panics("nothing to compare", || assert_each::<f32>(&[], |_| true));
    }

    #[test]
    fn unequal_lengths_fail() {
        assert_panics("lengths differ", || worst(&[GREY; 2], [GREY; 3]));
        assert_panics("lengths differ", || worst(&[GREY; 3], [GREY; 2]));
        assert_panics("lengths differ", || worst(&[GREY], std::iter::repeat(GREY)));
        assert_panics("lengths differ", || assert_near(&[0.0], &[0.0; 2], 1.0));
    }

    #[test]
    fn success_or_the_wrong_error_fails() {
        assert_fails_with(Err::<(), _>("a: b"), &["a", "b"]);
        assert_panics("no error", || assert_fails_with(Ok::<_, String>(()), &["a"]));
        assert_panics("does not say", || assert_fails_with(Err::<(), _>("a"), &["a", "b"]));
    }

    #[test]
    fn one_wrong_value_fails() {
        assert_near(&[0.0, 1.0], &[0.0, 1.05], 0.1);
        assert_panics("not within", || assert_near(&[0.0, 1.0], &[0.0, 1.2], 0.1));
        assert_panics("item 1", || assert_each(&[0, 1, 0], |&item| item == 0));
    }
}
