//! The element's handle.

use std::ffi::c_int;
use std::sync::Arc;

use super::arguments::{Out, array, array_mut, choice, count};
use super::guard::guard;
use super::handle::{self, Opaque};
use super::precision::precision_of;
use crate::error::{Result, ensure};
use crate::limiter::{CheckPoints, Element, Factors, Nodes, Normalization, Space, check_dimension};

/// The polynomials of one cell, and the points at which the bounds must hold. It never changes,
/// so threads and limiters may share it.
pub struct bplim_element {
    _opaque: (),
}

impl Opaque for bplim_element {
    type Inner = Arc<Element>;
    const NAME: &str = "element";
    const TAG: [u8; 8] = *b"bplimELE";
}

/// Modes whose degrees sum to at most the degree, ordered 1; x, y, z; xx, xy, xz, yy, yz, zz; ...
pub const BPLIM_SPACE_TOTAL_DEGREE: c_int = 10;
/// Modes up to the degree along each axis, with the degree in x running fastest.
pub const BPLIM_SPACE_TENSOR: c_int = 11;

/// P_n, with P_n(1) = 1. The first dof is the cell average.
pub const BPLIM_LEGENDRE_CLASSICAL: c_int = 20;
/// sqrt(2n + 1) P_n: orthonormal on a cell of volume 1. The first dof is the cell average.
pub const BPLIM_LEGENDRE_UNIT_CELL: c_int = 21;
/// sqrt(n + 1/2) P_n: orthonormal on [-1, 1].
pub const BPLIM_LEGENDRE_ORTHONORMAL: c_int = 22;

/// Values at the Gauss points.
pub const BPLIM_NODES_GAUSS: c_int = 30;
/// Values at the Gauss-Lobatto points.
pub const BPLIM_NODES_LOBATTO: c_int = 31;

const NORMALIZATIONS: [Normalization; 3] =
    [Normalization::Classical, Normalization::UnitMeanSquare, Normalization::Orthonormal];
const NODES: [Nodes; 2] = [Nodes::Gauss, Nodes::Lobatto];

/// The Gauss grid of the cell, degree + 1 points along each axis. These constants may be added.
pub const BPLIM_POINTS_GAUSS: c_int = 1;
/// The Gauss grid of each face.
pub const BPLIM_POINTS_FACES: c_int = 2;
/// The Gauss-Lobatto grid of the cell, which includes its corners.
pub const BPLIM_POINTS_LOBATTO: c_int = 4;
/// The sum of the three above.
pub const BPLIM_POINTS_ALL: c_int = 7;
/// The whole cell, to round-off. Bernstein coefficients on pieces of the cell stand in for points.
/// On a cube with (degree + 1)^3 dofs, the degree is then at most 13.
pub const BPLIM_POINTS_EVERYWHERE: c_int = 8;
/// The nodes of a nodal element.
pub const BPLIM_POINTS_NODES: c_int = 16;

/// Creates any DG element, modal or nodal, from copies of its tables. basis[q * n_dofs + j] is
/// function j at check point q. The cell average is the dot product of mean[n_dofs] and the dofs.
/// unit[n_dofs] holds the dofs of the constant 1. The limits are 4096 dofs and 2^26 entries.
///
/// cbindgen:ptrs-as-arrays=[[basis; ], [mean; ], [unit; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_element_create(
    n_dofs: i64,
    n_points: i64,
    basis: *const f64,
    mean: *const f64,
    unit: *const f64,
    out: *mut *mut bplim_element,
) -> c_int {
    unsafe {
        handle::create(out, || {
            let (n_dofs, n_points) = (count("n_dofs", n_dofs)?, count("n_points", n_points)?);
            Element::check_size(n_dofs, n_points)?;
            let basis = array("basis", basis, n_points * n_dofs)?;
            Element::new(basis, array("mean", mean, n_dofs)?, array("unit", unit, n_dofs)?)
                .map(Arc::new)
        })
    }
}

/// Creates a modal element on a segment, square or cube: products of Legendre polynomials, of
/// degree 0 to 15. space is a BPLIM_SPACE constant, normalization a BPLIM_LEGENDRE constant, and
/// points a sum of BPLIM_POINTS constants.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_element_create_legendre(
    dimension: c_int,
    degree: c_int,
    space: c_int,
    normalization: c_int,
    points: c_int,
    out: *mut *mut bplim_element,
) -> c_int {
    let make = || {
        Element::legendre(
            count("dimension", dimension)?,
            count("degree", degree)?,
            choice(
                "space",
                space,
                (BPLIM_SPACE_TOTAL_DEGREE, "the BPLIM_SPACE constants"),
                &[Space::TotalDegree, Space::Tensor],
            )?,
            choice(
                "normalization",
                normalization,
                (BPLIM_LEGENDRE_CLASSICAL, "the BPLIM_LEGENDRE constants"),
                &NORMALIZATIONS,
            )?,
            check_points(points)?,
        )
    };
    unsafe { handle::create(out, || make().map(Arc::new)) }
}

/// Creates a nodal element on a segment, square or cube, of degree up to 15. Its dofs are the
/// values at degree + 1 ascending nodes along each axis, x fastest. nodes is a BPLIM_NODES
/// constant, and points a sum of BPLIM_POINTS constants.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_element_create_nodal(
    dimension: c_int,
    degree: c_int,
    nodes: c_int,
    points: c_int,
    out: *mut *mut bplim_element,
) -> c_int {
    let make = || {
        Element::nodal(
            count("dimension", dimension)?,
            count("degree", degree)?,
            choice("nodes", nodes, (BPLIM_NODES_GAUSS, "the BPLIM_NODES constants"), &NODES)?,
            check_points(points)?,
        )
    };
    unsafe { handle::create(out, || make().map(Arc::new)) }
}

/// Creates a segment, square or cube with one of degrees[dimension] for each axis. basis is a
/// BPLIM_NODES constant, or for tensor modes a BPLIM_LEGENDRE constant. x runs fastest. points is a
/// sum of BPLIM_POINTS constants, whose grids follow each axis's degree.
///
/// cbindgen:ptrs-as-arrays=[[degrees; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_element_create_tensor(
    dimension: c_int,
    degrees: *const c_int,
    basis: c_int,
    points: c_int,
    out: *mut *mut bplim_element,
) -> c_int {
    let make = || {
        let dimension = count("dimension", dimension)?;
        check_dimension(dimension)?;
        let degrees = unsafe { array("degrees", degrees, dimension) }?;
        let degrees: Vec<_> =
            degrees.iter().map(|&it| count("degree", it)).collect::<Result<_>>()?;
        let family = "the BPLIM_LEGENDRE and BPLIM_NODES constants";
        let factors = match basis < BPLIM_NODES_GAUSS {
            true => choice(
                "basis",
                basis,
                (BPLIM_LEGENDRE_CLASSICAL, family),
                &NORMALIZATIONS.map(Factors::Legendre),
            ),
            false => {
                choice("basis", basis, (BPLIM_NODES_GAUSS, family), &NODES.map(Factors::Nodal))
            }
        };
        Element::tensor(&degrees, factors?, check_points(points)?)
    };
    unsafe { handle::create(out, || make().map(Arc::new)) }
}

/// Creates a nodal segment, triangle or tetrahedron, of degree up to 10. Dof j is the value at the
/// point nodes[j * dimension + axis] of the unit simplex, whose corners are the origin and the unit
/// vectors. The n_nodes nodes may come in any order, but must determine a polynomial. points is
/// BPLIM_POINTS_EVERYWHERE, BPLIM_POINTS_NODES or their sum.
///
/// cbindgen:ptrs-as-arrays=[[nodes; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_element_create_simplex(
    dimension: c_int,
    degree: c_int,
    n_nodes: i64,
    nodes: *const f64,
    points: c_int,
    out: *mut *mut bplim_element,
) -> c_int {
    let make = || {
        let (dimension, degree) = (count("dimension", dimension)?, count("degree", degree)?);
        let n_nodes = count("n_nodes", n_nodes)?;
        Element::check_simplex(dimension, degree, n_nodes)?;
        let nodes = unsafe { array("nodes", nodes, n_nodes * dimension) }?;
        Element::simplex(dimension, degree, nodes, check_points(points)?)
    };
    unsafe { handle::create(out, || make().map(Arc::new)) }
}

/// Creates a copy of a ready-made element that has n_points more check points, such as your mortars.
/// points[q * dimension + axis] lies in [-1, 1], or for a simplex on the unit simplex.
///
/// cbindgen:ptrs-as-arrays=[[points; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_element_create_with_points(
    element: *const bplim_element,
    dimension: c_int,
    n_points: i64,
    points: *const f64,
    out: *mut *mut bplim_element,
) -> c_int {
    let make = || {
        let element = unsafe { handle::get(element) }?;
        let (dimension, n_points) = (count("dimension", dimension)?, count("n_points", n_points)?);
        element.check_more_points(dimension, n_points)?;
        element.with_points(dimension, unsafe { array("points", points, n_points * dimension) }?)
    };
    unsafe { handle::create(out, || make().map(Arc::new)) }
}

/// Frees an element. NULL is fine.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_element_destroy(element: *mut bplim_element) -> c_int {
    unsafe { handle::destroy(element, |_| Ok(())) }
}

/// The number of dofs in a cell, and of check points.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_element_get_size(
    element: *const bplim_element,
    n_dofs: *mut i64,
    n_points: *mut i64,
) -> c_int {
    guard(|| unsafe {
        let (element, n_dofs, n_points) =
            (handle::get(element)?, Out::new("n_dofs", n_dofs)?, Out::new("n_points", n_points)?);
        n_dofs.set(element.n_dofs() as i64);
        n_points.set(element.n_points() as i64);
        Ok(())
    })
}

/// Step II's margin, relative to a cell's average, at the check point that needs the widest.
/// precision is a BPLIM_PRECISION constant. A constant cell that lies on a bound, or within the
/// margin of it, may evaluate to this much beyond its value. If your code cannot bear that, move
/// each bound inwards by this share of its size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_element_get_margin(
    element: *const bplim_element,
    precision: c_int,
    out: *mut f64,
) -> c_int {
    guard(|| unsafe {
        let margin = handle::get(element)?.relative_margin(precision_of(precision)?);
        Out::new("out", out).map(|out| out.set(margin))
    })
}

/// Copies out the tables, in the form that bplim_element_create takes. n_dofs and n_points say
/// how large your arrays are, and must be the element's.
///
/// cbindgen:ptrs-as-arrays=[[basis; ], [mean; ], [unit; ]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bplim_element_get_tables(
    element: *const bplim_element,
    n_dofs: i64,
    n_points: i64,
    basis: *mut f64,
    mean: *mut f64,
    unit: *mut f64,
) -> c_int {
    guard(|| unsafe {
        let element = handle::get(element)?;
        let (has_dofs, has_points) = (element.n_dofs(), element.n_points());
        ensure!(
            (n_dofs, n_points) == (has_dofs as i64, has_points as i64),
            SizeMismatch,
            "n_dofs is {n_dofs} and n_points is {n_points}, but the element has {has_dofs} and \
             {has_points}"
        );
        let basis = array_mut("basis", basis, has_points * has_dofs)?;
        let (mean, unit) = (array_mut("mean", mean, has_dofs)?, array_mut("unit", unit, has_dofs)?);
        basis.copy_from_slice(element.basis());
        mean.copy_from_slice(element.mean());
        unit.copy_from_slice(element.unit());
        Ok(())
    })
}

fn check_points(points: c_int) -> Result<CheckPoints> {
    ensure!(
        (1..=BPLIM_POINTS_ALL + BPLIM_POINTS_EVERYWHERE + BPLIM_POINTS_NODES).contains(&points),
        InvalidArgument,
        "points is {points}; it must be a sum of different BPLIM_POINTS constants"
    );
    let has = |constant| points & constant != 0;
    Ok(CheckPoints {
        gauss: has(BPLIM_POINTS_GAUSS),
        faces: has(BPLIM_POINTS_FACES),
        lobatto: has(BPLIM_POINTS_LOBATTO),
        nodes: has(BPLIM_POINTS_NODES),
        everywhere: has(BPLIM_POINTS_EVERYWHERE),
    })
}
