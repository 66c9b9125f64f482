"""Array types. In a kernel's signature they also tell the compiler the element type and the rank."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = Annotated[Array, "float64", 1]
Floats2 = Annotated[Array, "float64", 2]
Floats3 = Annotated[Array, "float64", 3]
Ints = Annotated[Array, "int64", 1]
Ints2 = Annotated[Array, "int64", 2]
Ints3 = Annotated[Array, "int64", 3]
Bytes = Annotated[Array, "uint8", 1]
Bytes2 = Annotated[Array, "uint8", 2]


def integers(values: Any, columns: int | None = None) -> Array:
    """An int64 array, which has `columns` columns even when it is empty."""
    array = np.array(values, dtype=np.int64)
    return array if columns is None else array.reshape(len(values), columns)


def floats(values: Any, columns: int | None = None) -> Array:
    """A float64 array, which has `columns` columns even when it is empty."""
    array = np.array(values, dtype=np.float64)
    return array if columns is None else array.reshape(len(values), columns)
