//! Reads the materials of the UsdShade schemas.
//!
//! 1. `binding` finds the Material prims that are bound to a mesh.
//! 2. `library` numbers the materials, and reads each of them once.
//! 3. `preview_surface` reads a UsdPreviewSurface. It follows connections with `network`, and notes
//!    the `primvar_bindings` that the material's meshes must supply.
//! 4. `texture` reads a UsdUVTexture, and `image` finds the texture's file.

mod binding;
mod image;
mod library;
mod network;
mod preview_surface;
mod primvar_bindings;
mod texture;

pub(super) use self::library::UsdMaterialLibrary;
pub(super) use self::primvar_bindings::{DISPLAY_COLOUR, PrimvarBindings};
