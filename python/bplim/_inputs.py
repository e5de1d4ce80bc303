"""Converts the arrays that the library copies: volumes, labels, tables and the like."""

import math
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._constants import ERROR_INVALID_ARGUMENT, ERROR_SIZE_MISMATCH
from ._library import Error

Doubles: TypeAlias = NDArray[np.float64]
Shape: TypeAlias = tuple[int, ...]
Integer = TypeVar("Integer", bound=np.integer[Any])


def doubles(name: str, values: ArrayLike) -> Doubles:
    """The values in C order, with their shape."""
    array = _of_kind(name, values, "biuf", "real numbers")
    return np.require(array, np.float64, ["C", "A"])


def integers(name: str, values: ArrayLike, dtype: type[Integer]) -> NDArray[Integer]:
    """The same for integers. None is rounded, and none wraps round."""
    array = _of_kind(name, values, "biu", "integers")
    if array.size and not np.can_cast(array.dtype, dtype):
        limits = np.iinfo(dtype)
        for value in int(array.min()), int(array.max()):
            if not limits.min <= value <= limits.max:
                raise Error(
                    ERROR_INVALID_ARGUMENT,
                    f"{name} holds {value}, which does not fit {np.dtype(dtype)}",
                )
    return np.require(array, dtype, ["C", "A"])


def index_list(name: str, values: ArrayLike) -> tuple[NDArray[Any], bool]:
    """The indices, and whether they have 32 bits. Any others are given 64."""
    array = unmasked(name, values)
    is_32 = array.dtype == np.int32
    return integers(name, array, np.int32 if is_32 else np.int64), is_32


def sides(
    lower: ArrayLike | None, upper: ArrayLike | None
) -> tuple[Doubles | None, Doubles | None, Shape | None]:
    """Two optional arrays of bounds, and the shape that they share.

    A number beside an array stands for that number in every place.
    """
    lowers = None if lower is None else doubles("lower", lower)
    uppers = None if upper is None else doubles("upper", upper)
    if lowers is not None and uppers is not None:
        if lowers.ndim == 0:
            lowers = np.full(uppers.shape, lowers)
        elif uppers.ndim == 0:
            uppers = np.full(lowers.shape, uppers)
        check_shape("upper", uppers, *lowers.shape)
    given = uppers if lowers is None else lowers
    return lowers, uppers, None if given is None else given.shape


def unmasked(name: str, values: ArrayLike) -> NDArray[Any]:
    """As np.asarray, which would take what lies under a mask for a value."""
    # netCDF4's variables, for one, give a masked array only when they are converted.
    array = None if isinstance(values, (list, tuple)) else np.asanyarray(values)
    if _has_masked(values if array is None else array):
        raise Error(
            ERROR_INVALID_ARGUMENT,
            f"{name} has masked entries; say what they stand for with filled(value), "
            "and leave cells out with a negative label in set_regions",
        )
    return np.asarray(values if array is None else array)


def _has_masked(values: object) -> bool:
    if isinstance(values, (list, tuple)):
        # A long list of numbers is not worth a call for each.
        nested = (list, tuple, np.ma.MaskedArray)
        is_nested = any(issubclass(kind, nested) for kind in set(map(type, values)))
        return is_nested and any(map(_has_masked, values))
    return isinstance(values, np.ma.MaskedArray) and bool(np.ma.is_masked(values))


def _of_kind(name: str, values: ArrayLike, kinds: str, words: str) -> NDArray[Any]:
    array = unmasked(name, values)
    if array.size and array.dtype.kind not in kinds:
        raise Error(
            ERROR_INVALID_ARGUMENT, f"{name} must hold {words}, not {array.dtype}"
        )
    return array


def check_shape(name: str, array: NDArray[Any], *shape: int | str) -> None:
    """An extent that is given as a word may be anything."""
    fits = array.ndim == len(shape) and all(
        isinstance(wanted, str) or wanted == extent
        for wanted, extent in zip(shape, array.shape)
    )
    if not fits:
        wanted = ", ".join(map(str, shape)) + "," * (len(shape) == 1)
        raise Error(
            ERROR_SIZE_MISMATCH,
            f"{name} has the shape {array.shape}, but must have ({wanted})",
        )


def split_off_dofs(name: str, shape: Shape, n_dofs: int) -> int:
    """How many axes count the cells. The last ones hold the dofs of a cell."""
    n_axes, product = len(shape), 1
    while product < n_dofs and n_axes > 0:
        n_axes -= 1
        product *= shape[n_axes]
    if product != n_dofs:
        raise Error(
            ERROR_SIZE_MISMATCH,
            f"{name} has the shape {shape}, but its last extents must multiply to the "
            f"element's {n_dofs} dofs; reshape it to (-1, {n_dofs})",
        )
    return n_axes


def count_cells(name: str, shape: Shape, n_dofs: int) -> int:
    """In a table with an entry for each dof. A flat list of whole cells will do."""
    if len(shape) == 1 and shape[0] % n_dofs == 0:
        return shape[0] // n_dofs
    return math.prod(shape[: split_off_dofs(name, shape, n_dofs)])
