//! Where a volume lies in texture space.

use std::fmt;
use std::str::FromStr;

use glam::{DAffine3, DMat4, DVec3};
use octex_octree::{Bounds, Error, Result};

use crate::Lattice;

/// Beyond the box of its voxels, a volume has the value of the nearest.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Placement {
    /// It fills the cube that is centred on the model's bounds, and as long as their longest side.
    #[default]
    Cube,
    /// It keeps its proportions, and just covers the model's bounds.
    Fit,
    /// It is where its file says.
    Own,
    /// It fills what this makes of the unit cube.
    Matrix(DAffine3),
}

impl Placement {
    /// From the unit cube, which the voxels fill, to texture space.
    #[doc(hidden)]
    pub fn of(self, lattice: &Lattice, model: Option<&Bounds>) -> Result<DAffine3> {
        let around = |model: &Bounds, size: DVec3| {
            DAffine3::from_translation(model.centre() - size / 2.0) * DAffine3::from_scale(size)
        };
        let own = lattice.spacing() * lattice.size.as_dvec3();
        let matrix = match (self, model) {
            (Self::Own, _) => lattice.unit_to_world(),
            (Self::Matrix(matrix), _) => matrix,
            (Self::Cube, Some(model)) => around(model, DVec3::splat(model.size().max_element())),
            (Self::Fit, Some(model)) => around(model, own * (model.size() / own).max_element()),
            (_, None) => return Err(Error::Request(format!("the placement {self} needs a model"))),
        };
        match matrix.inverse().is_finite() {
            true => Ok(matrix),
            false => Err(Error::Request("the placement gives the volume no size".into())),
        }
    }
}

/// `cube`, `fit` or `own`; six numbers for two opposite corners; or twelve for the three rows of a
/// matrix.
impl FromStr for Placement {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let named =
            [Self::Cube, Self::Fit, Self::Own].into_iter().find(|one| one.to_string() == text);
        let numbers = text.split(',').map(|word| word.trim().parse().ok());
        let numbers: Vec<f64> = numbers.collect::<Option<_>>().unwrap_or_default();
        let matrix = match numbers[..] {
            [x, y, z, far_x, far_y, far_z] => {
                let near = DVec3::new(x, y, z);
                let far = DVec3::new(far_x, far_y, far_z);
                DAffine3::from_translation(near) * DAffine3::from_scale(far - near)
            }
            _ if numbers.len() == 12 => {
                let rows = [&numbers[..], &[0.0, 0.0, 0.0, 1.0]].concat();
                DAffine3::from_mat4(DMat4::from_cols_slice(&rows).transpose())
            }
            _ => DAffine3::ZERO,
        };
        let is_sound = matrix.is_finite() && matrix.inverse().is_finite();
        named.or(is_sound.then_some(Self::Matrix(matrix))).ok_or_else(|| {
            "write cube, fit or own; the opposite corners of a box, as in 0,0,0,1,2,1; or the three \
             rows of a matrix that has an inverse"
                .into()
        })
    }
}

impl fmt::Display for Placement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Cube => f.write_str("cube"),
            Self::Fit => f.write_str("fit"),
            Self::Own => f.write_str("own"),
            Self::Matrix(matrix) => {
                let rows = DMat4::from(*matrix).transpose().to_cols_array();
                f.write_str(&rows.map(|number| number.to_string())[..12].join(","))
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
        assert_eq!("1,1,1,3,0,2".parse::<Placement>(), "2,0,0,1,0,-1,0,1,0,0,1,1".parse());
        assert!(
            ["0,0,0,1,0,1", "1,2,3", "nan,0,0,1,1,1"]
                .iter()
                .all(|bad| bad.parse::<Placement>().is_err())
        );
    }
}
