"""A conservative, bound-preserving limiter for high-order schemes.

    bplim.Limiter(0.0, 1.0).limit(array)

repairs a NumPy array in place. The names are those of bplim.h, which states the rules
and the promises, without their prefix.
"""

from . import _c, _constants
from ._constants import *
from ._element import Element as Element
from ._element import Tables as Tables
from ._layout import Layout as Layout
from ._library import Error as Error
from ._library import get_prefix as get_prefix
from ._limiter import Limiter as Limiter
from ._limiter import limit_fields as limit_fields
from ._measuring import Measurement as Measurement
from ._reports import Masses as Masses
from ._reports import RegionReports as RegionReports
from ._reports import Summary as Summary
from ._stepper import Stepper as Stepper

__version__ = _constants.VERSION_STRING


def get_version() -> tuple[int, int, int]:
    """The version of the library that is loaded."""
    return _c.get_version()


def get_build_info() -> str:
    """One line for bug reports: version, target, profile and compiler."""
    return _c.get_build_info()
