//! Reads a prim's attributes as plain values, at the prim's time.

use octex_octree::{DataError, DataResult};
use openusd::sdf::Value;
use openusd::usd::{Attribute, TimeCode};

use super::error::usd_error;
use super::numbers::UsdNumbers;
use super::prim::UsdPrim;

impl UsdPrim {
    /// Returns the value of an attribute, without interpolating between its time samples.
    pub fn value(&self, name: &str) -> DataResult<Option<Value>> {
        Ok(self.samples(name)?.held)
    }

    /// Returns the value of an attribute that is a token or a string.
    pub fn token(&self, name: &str) -> DataResult<Option<String>> {
        Ok(self.value(name)?.and_then(|value| Some(value.as_str()?.to_owned())))
    }

    /// Returns the value of a numeric attribute, interpolated between its time samples.
    ///
    /// The `openusd` crate is not asked to interpolate, because it takes a sample that is written
    /// as `1` for an integer, and holds that sample.
    pub fn numbers(&self, name: &str) -> DataResult<Option<UsdNumbers>> {
        let TimeSamples { held: Some(value), next } = self.samples(name)? else { return Ok(None) };
        let type_name = self.attribute_type(name);
        let Some(mut numbers) = UsdNumbers::new(&value, &type_name) else {
            let cause =
                format!("the value should be numbers, and is a {type_name} or is malformed");
            return Err(self.property_error(name, cause));
        };
        if let Some((next, fraction)) = next {
            numbers.interpolate(&next, fraction, &type_name);
        }
        Ok(Some(numbers))
    }

    /// Returns the elements of an attribute that has `N` numbers in each element. The list is empty
    /// if the attribute has no value.
    pub fn elements<const N: usize>(&self, name: &str) -> DataResult<Vec<[f64; N]>> {
        let Some(UsdNumbers { values, width }) = self.numbers(name)? else { return Ok(Vec::new()) };
        if width != N {
            let cause = format!("each element should have {N} numbers, not {width}");
            return Err(self.property_error(name, cause));
        }
        let (elements, _) = values.as_chunks();
        Ok(elements.to_vec())
    }

    /// Returns the first element of an attribute, which must be `N` finite numbers.
    pub fn element<const N: usize>(&self, name: &str) -> DataResult<Option<[f64; N]>> {
        let element = self.elements::<N>(name)?.first().copied();
        if element.iter().flatten().any(|&number| !(number as f32).is_finite()) {
            return Err(self.property_error(name, "the value is not finite"));
        }
        Ok(element)
    }

    /// Returns the integers in an attribute, each of which must be at least 0 and below `end`.
    pub fn indices(&self, name: &str, end: usize) -> DataResult<Vec<u32>> {
        let to_index = |[number]: [f64; 1]| {
            if !(0.0..end as f64).contains(&number) {
                let cause = format!("{number} is out of range: it must be from 0 to below {end}");
                return Err(self.property_error(name, cause));
            }
            Ok(number as u32)
        };
        self.elements(name)?.into_iter().map(to_index).collect()
    }

    /// Returns the token or the string that a property's metadata has under `key`.
    pub fn metadata_token(&self, property: &str, key: &str) -> Option<String> {
        let value = self.raw.attribute(property).get_metadata::<Value>(key).ok()??;
        value.as_str().map(str::to_owned)
    }

    /// Returns the type of an attribute, such as `point3f[]`. It is empty if there is no attribute.
    pub fn attribute_type(&self, name: &str) -> String {
        self.metadata_token(name, "typeName").unwrap_or_default()
    }

    /// Returns whether a primvar's interpolation is constant, which is the default.
    pub fn is_constant_primvar(&self, name: &str) -> bool {
        self.metadata_token(name, "interpolation").is_none_or(|token| token == "constant")
    }

    fn samples(&self, name: &str) -> DataResult<TimeSamples> {
        TimeSamples::around(&self.raw.attribute(name), self.time)
            .map_err(|error| self.property_error(name, error))
    }
}

/// The samples of an attribute on either side of a time.
struct TimeSamples {
    /// The last sample at or before the time. Failing that, it is the first sample, or else the
    /// default value.
    held: Option<Value>,
    /// If the time is between two samples, the later sample and the fraction of the way to it.
    next: Option<(Value, f64)>,
}

impl TimeSamples {
    fn around(attribute: &Attribute, time: Option<f64>) -> DataResult<Self> {
        let times = attribute.time_sample_times().map_err(usd_error)?;
        if times.is_empty() && !matches!(attribute.get_metadata::<Value>("spline"), Ok(None)) {
            return Err(DataError::invalid(
                "the attribute is animated by a spline, which is not read; bake the spline to time samples",
            ));
        }
        let now = time.unwrap_or(f64::NEG_INFINITY);
        let next_index = times.partition_point(|&time| time <= now);
        let held_time = times.get(next_index.saturating_sub(1)).copied();
        let next = match (held_time, times.get(next_index)) {
            (Some(start), Some(&end)) if start < now => {
                sample_at(attribute, Some(end))?.map(|value| (value, (now - start) / (end - start)))
            }
            _ => None,
        };
        Ok(Self { held: sample_at(attribute, held_time)?, next })
    }
}

/// Returns the sample at `time`, or the default value. A blocked value counts as no value.
fn sample_at(attribute: &Attribute, time: Option<f64>) -> DataResult<Option<Value>> {
    let value = attribute.get_at::<Value>(time.map(TimeCode::new)).map_err(usd_error)?;
    Ok(value.filter(|value| !matches!(value, Value::ValueBlock | Value::None)))
}
