//! Where a volume lies in texture space.

use std::fmt;
use std::str::FromStr;

use glam::{DAffine3, DMat4, DVec3};
use octex_octree::{Bounds, Error, Result};

use crate::voxels::Lattice;

/// Where a volume lies in texture space. Outside that box, the volume has the value of its nearest
/// voxel.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Placement {
    /// The volume fills the smallest cube that is centred on the model's bounds and holds them.
    #[default]
    Cube,
    /// The volume keeps its proportions, and just covers the model's bounds.
    Fit,
    /// The volume lies where its file says.
    Own,
    /// The volume fills the image of the unit cube under this transform.
    Matrix(DAffine3),
}

impl Placement {
    /// Returns the transform from the unit cube, which the voxels fill, to texture space.
    #[doc(hidden)]
    pub fn unit_to_texture(self, lattice: &Lattice, model: Option<&Bounds>) -> Result<DAffine3> {
        let centred_on =
            |model: &Bounds, size: DVec3| box_transform(model.centre() - size / 2.0, size);
        let matrix = match (self, model) {
            (Self::Own, _) => lattice.unit_to_world(),
            (Self::Matrix(matrix), _) => matrix,
            (Self::Cube, Some(model)) => {
                centred_on(model, DVec3::splat(model.size().max_element()))
            }
            (Self::Fit, Some(model)) => {
                let extent = lattice.spacing() * lattice.size.as_dvec3();
                centred_on(model, extent * (model.size() / extent).max_element())
            }
            (Self::Cube | Self::Fit, None) => {
                return Err(Error::Request(format!("the placement {self} needs a model")));
            }
        };
        if !matrix.inverse().is_finite() {
            return Err(Error::Request("the placement gives the volume no size".into()));
        }
        Ok(matrix)
    }
}

/// Returns the transform from the unit cube to an axis-aligned box.
fn box_transform(corner: DVec3, size: DVec3) -> DAffine3 {
    DAffine3::from_translation(corner) * DAffine3::from_scale(size)
}

/// Parses `cube`, `fit` or `own`; or six numbers, for two opposite corners of a box; or twelve
/// numbers, for the three rows of a matrix. Commas separate the numbers.
impl FromStr for Placement {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        match text {
            "cube" => Ok(Self::Cube),
            "fit" => Ok(Self::Fit),
            "own" => Ok(Self::Own),
            _ => parse_matrix(text).map(Self::Matrix).ok_or_else(|| {
                "write cube, fit or own; the opposite corners of a box, as in 0,0,0,1,2,1; or the \
                 three rows of a matrix that has an inverse"
                    .into()
            }),
        }
    }
}

fn parse_matrix(text: &str) -> Option<DAffine3> {
    let numbers: Vec<f64> =
        text.split(',').map(|word| word.trim().parse().ok()).collect::<Option<_>>()?;
    let matrix = match numbers.len() {
        6 => {
            let corner = DVec3::from_slice(&numbers[..3]);
            let opposite_corner = DVec3::from_slice(&numbers[3..]);
            box_transform(corner, opposite_corner - corner)
        }
        12 => {
            let rows = [&numbers[..], &[0.0, 0.0, 0.0, 1.0]].concat();
            DAffine3::from_mat4(DMat4::from_cols_slice(&rows).transpose())
        }
        _ => return None,
    };
    (matrix.is_finite() && matrix.inverse().is_finite()).then_some(matrix)
}

impl fmt::Display for Placement {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Cube => formatter.write_str("cube"),
            Self::Fit => formatter.write_str("fit"),
            Self::Own => formatter.write_str("own"),
            Self::Matrix(matrix) => {
                let rows = DMat4::from(*matrix).transpose().to_cols_array();
                formatter.write_str(&rows.map(|number| number.to_string())[..12].join(","))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_placement_reads_back_as_it_is_written() {
        for text in ["cube", "fit", "own", "0,-2,0,0.1,3,0,0,0,0,0,1,7"] {
            assert_eq!(text.parse::<Placement>().unwrap().to_string(), text);
        }
    }

    #[test]
    fn two_corners_are_short_for_a_matrix() {
        let matrix: Placement = "2,0,0,1,0,-1,0,1,0,0,1,1".parse().unwrap();
        assert_eq!("1,1,1,3,0,2".parse(), Ok(matrix));
    }

    #[test]
    fn a_flat_or_malformed_placement_is_refused() {
        for text in ["0,0,0,1,0,1", "1,2,3", "nan,0,0,1,1,1"] {
            assert!(text.parse::<Placement>().is_err(), "{text}");
        }
    }
}
