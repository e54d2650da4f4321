//! The measured errors of a texture.

use std::fmt;

use serde_json::{Value, json};

/// The errors of a texture. As with a tolerance, errors in colour are measured along the sRGB
/// curve.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// The root-mean-square error, over every point and channel.
    pub rms: f64,
    /// The largest error.
    pub worst: f64,
    /// The position of the largest error.
    pub worst_at: [f32; 3],
    /// The name of the channel that has the largest error.
    pub worst_channel: String,
}

impl Quality {
    /// Returns the peak signal-to-noise ratio in decibels, which is infinite if there is no error.
    pub fn psnr(&self) -> f64 {
        -20.0 * self.rms.log10()
    }

    /// Returns the errors as JSON, in which an infinite PSNR is null.
    pub fn to_json(&self) -> Value {
        json!({
            "psnr": self.psnr(),
            "rms": self.rms,
            "worst": self.worst,
            "worst_at": self.worst_at,
            "worst_channel": self.worst_channel,
        })
    }
}

impl fmt::Display for Quality {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let [x, y, z] = self.worst_at;
        let worst = self.worst * 255.0;
        let channel = &self.worst_channel;
        writeln!(formatter, "PSNR         {:.1} dB", self.psnr())?;
        writeln!(formatter, "RMS error    {:.2}/255", self.rms * 255.0)?;
        write!(formatter, "worst error  {worst:.1}/255, in {channel} at ({x}, {y}, {z})")
    }
}
