//! Reads a value of any of USD's numeric types as a flat list of doubles.

use bytemuck::cast_slice;
use glam::{DQuat, DVec4};
use half::f16;
use openusd::sdf::Value;

/// The value of a numeric attribute, such as a `float` or a `point3f[]`.
pub(crate) struct UsdNumbers {
    /// The numbers of each element in turn.
    pub values: Vec<f64>,
    /// How many numbers each element has.
    pub width: usize,
}

impl UsdNumbers {
    /// Reads a value whose attribute has the type `type_name`. Returns `None` if the value is not a
    /// whole number of numeric elements.
    pub(super) fn new(value: &Value, type_name: &str) -> Option<Self> {
        let width = element_width(type_name);
        let mut values = Vec::new();
        let is_valid = append_numbers(value, &mut values) && values.len().is_multiple_of(width);
        is_valid.then_some(Self { values, width })
    }

    /// Moves the numbers a `fraction` of the way to the next time sample.
    ///
    /// The numbers stay as they are if they are integers, or if the next sample has another length.
    pub(super) fn interpolate(&mut self, next: &Value, fraction: f64, type_name: &str) {
        let is_integer = type_name.contains("int") && !type_name.starts_with("point");
        let mut targets = Vec::new();
        if is_integer || !append_numbers(next, &mut targets) || targets.len() != self.values.len() {
            return;
        }
        if type_name.starts_with("quat") {
            for (rotation, target) in self.values.chunks_exact_mut(4).zip(targets.chunks_exact(4)) {
                let between = unit_quaternion(rotation).slerp(unit_quaternion(target), fraction);
                rotation.copy_from_slice(&[between.w, between.x, between.y, between.z]);
            }
        } else {
            for (value, target) in self.values.iter_mut().zip(targets) {
                *value += (target - *value) * fraction;
            }
        }
    }
}

/// Returns how many numbers make one element of a type. Most types have that count in their names,
/// as `float2` and `point3f[]` do, but the digits of `int64` are a count of bits.
fn element_width(type_name: &str) -> usize {
    match type_name.bytes().find(|byte| (b'2'..=b'4').contains(byte)) {
        _ if type_name.starts_with("quat") => 4,
        _ if type_name.starts_with("matrix4") => 16,
        Some(digit) if !type_name.contains("64") => usize::from(digit - b'0'),
        _ => 1,
    }
}

/// Appends every number in `value` to `output`, with the real part of a quaternion first.
///
/// Returns false if the value holds anything but numbers.
pub(crate) fn append_numbers(value: &Value, output: &mut Vec<f64>) -> bool {
    fn widen<Scalar: Copy + Into<f64>>(scalars: &[Scalar], output: &mut Vec<f64>) {
        output.extend(scalars.iter().map(|&scalar| scalar.into()));
    }
    // Each row has a scalar type, and then each variant that is made of it, with its array variant.
    macro_rules! match_numeric_types {
        ($($scalar:ty: $($single:ident $array:ident),*;)*) => {
            match value {
                $($(
                    Value::$single(single) => widen::<$scalar>(cast_slice(&[*single]), output),
                    Value::$array(array) => widen::<$scalar>(cast_slice(array), output),
                )*)*
                Value::Int64(single) => output.push(*single as f64),
                Value::Int64Vec(array) => output.extend(array.iter().map(|&number| number as f64)),
                Value::Bool(single) => output.push(f64::from(*single)),
                Value::ValueVec(array) => {
                    return array.iter().all(|element| append_numbers(element, output));
                }
                _ => return false,
            }
        };
    }
    match_numeric_types! {
        u8: Uchar UcharVec;
        u32: Uint UintVec;
        i32: Int IntVec, Vec2i Vec2iVec, Vec3i Vec3iVec, Vec4i Vec4iVec;
        f16: Half HalfVec, Vec2h Vec2hVec, Vec3h Vec3hVec, Vec4h Vec4hVec, Quath QuathVec;
        f32: Float FloatVec, Vec2f Vec2fVec, Vec3f Vec3fVec, Vec4f Vec4fVec, Quatf QuatfVec;
        f64: Double DoubleVec, Vec2d Vec2dVec, Vec3d Vec3dVec, Vec4d Vec4dVec, Quatd QuatdVec,
            Matrix4d Matrix4dVec;
    }
    true
}

/// Returns the rotation of four numbers that have the real part first. Zeros give no rotation.
pub(crate) fn unit_quaternion(numbers: &[f64]) -> DQuat {
    let xyzw = DVec4::new(numbers[1], numbers[2], numbers[3], numbers[0]);
    DQuat::from_vec4(xyzw.normalize_or(DVec4::W))
}
