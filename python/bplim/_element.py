"""The polynomials of one cell."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _c as c
from . import _constants as constants
from ._handle import Handle, Owner
from ._inputs import Doubles, check_shape, doubles, integers
from ._library import NULL
from ._memory import precision_of, refusal


class Tables(NamedTuple):
    """The arguments of Element."""

    basis: Doubles
    mean: Doubles
    unit: Doubles


class Element(Owner):
    """The polynomials of one cell, and the points at which the bounds must hold.

    It never changes, so limiters and threads may share it.
    """

    def __init__(self, basis: ArrayLike, mean: ArrayLike, unit: ArrayLike) -> None:
        """Any DG element, from copies of its tables.

        basis[q, j] is function j at check point q. A cell's average is mean @ dofs,
        and unit holds the dofs of the constant 1.
        """
        basis = doubles("basis", basis)
        check_shape("basis", basis, "n_points", "n_dofs")
        n_points, n_dofs = basis.shape
        mean, unit = doubles("mean", mean), doubles("unit", unit)
        check_shape("mean", mean, n_dofs)
        check_shape("unit", unit, n_dofs)
        self._own(c.element_create(n_dofs, n_points, basis, mean, unit))

    @classmethod
    def legendre(
        cls,
        dimension: int,
        degree: int,
        space: int,
        normalization: int,
        points: int = constants.POINTS_ALL,
    ) -> "Element":
        """A modal segment, square or cube, from a SPACE and a LEGENDRE constant."""
        return cls._of(
            c.element_create_legendre(dimension, degree, space, normalization, points)
        )

    @classmethod
    def nodal(
        cls, dimension: int, degree: int, nodes: int, points: int = constants.POINTS_ALL
    ) -> "Element":
        """A nodal segment, square or cube, from a NODES constant. x runs fastest."""
        return cls._of(c.element_create_nodal(dimension, degree, nodes, points))

    @classmethod
    def tensor(
        cls, degrees: ArrayLike, basis: int, points: int = constants.POINTS_ALL
    ) -> "Element":
        """One with a degree for each axis, from a NODES or a LEGENDRE constant.

        The first degree is that of x, which runs fastest.
        """
        degrees = integers("degrees", degrees, np.intc)
        check_shape("degrees", degrees, "dimension")
        return cls._of(c.element_create_tensor(degrees.size, degrees, basis, points))

    @classmethod
    def simplex(
        cls, degree: int, nodes: ArrayLike, points: int = constants.POINTS_EVERYWHERE
    ) -> "Element":
        """A nodal segment, triangle or tetrahedron. Dof j lies at nodes[j].

        The corners of the cell are the origin and the unit vectors. For an element of
        basix use from_basix, since its points alone do not say that they are nodes.
        """
        nodes = doubles("nodes", nodes)
        check_shape("nodes", nodes, "n_nodes", "dimension")
        n_nodes, dimension = nodes.shape
        return cls._of(
            c.element_create_simplex(dimension, degree, n_nodes, nodes, points)
        )

    @classmethod
    def from_basix(
        cls, element: Any, points: int = constants.POINTS_EVERYWHERE
    ) -> "Element":
        """The simplex of a basix element, whose dofs must be its values at its points."""
        try:
            is_nodal, cell = element.interpolation_is_identity, element.cell_type.name
        except AttributeError:
            raise refusal(
                f"element must be one of basix, not a {type(element).__name__}"
            ) from None
        if cell not in ("interval", "triangle", "tetrahedron"):
            raise refusal(f"the element's cell is a {cell}, and not a simplex")
        if not is_nodal:
            raise refusal(
                "the element's dofs are not its values at its points, since "
                "interpolation_is_identity is false; choose a nodal Lagrange variant, "
                "or give Element the tables of this one"
            )
        return cls.simplex(element.degree, element.points, points)

    def with_points(self, points: ArrayLike) -> "Element":
        """A copy that also checks each points[q], on the reference cell."""
        points = doubles("points", points)
        check_shape("points", points, "n_points", "dimension")
        n_points, dimension = points.shape
        pointer = self._handle.pointer
        return self._of(
            c.element_create_with_points(pointer, dimension, n_points, points)
        )

    @property
    def n_dofs(self) -> int:
        """The number of dofs in a cell."""
        return self._n_dofs

    @property
    def n_points(self) -> int:
        """The number of check points."""
        return self._n_points

    def get_margin(self, dtype: DTypeLike = np.float64) -> float:
        """Step II's margin for rounding, relative to a cell's average."""
        return c.element_get_margin(self._handle.pointer, precision_of(np.dtype(dtype)))

    def get_tables(self) -> Tables:
        """Copies of the tables."""
        n_points, n_dofs = self._n_points, self._n_dofs
        tables = Tables(
            np.empty((n_points, n_dofs)), np.empty(n_dofs), np.empty(n_dofs)
        )
        c.element_get_tables(self._handle.pointer, n_dofs, n_points, *tables)
        return tables

    @classmethod
    def _of(cls, pointer: c.Element) -> "Element":
        element = cls.__new__(cls)
        element._own(pointer)
        return element

    def _own(self, pointer: c.Element) -> None:
        self._handle = Handle(pointer, c.element_destroy)
        self._n_dofs, self._n_points = c.element_get_size(pointer)


def pointer_and_dofs(element: Element | None) -> tuple[c.Element, int]:
    """Without an element, a cell is one value."""
    if element is None:
        return NULL, 1
    if not isinstance(element, Element):
        raise refusal(
            f"element must be an Element or None, not a {type(element).__name__}"
        )
    return element._handle.pointer, element._n_dofs
