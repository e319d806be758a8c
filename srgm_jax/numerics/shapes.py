"""The array shapes that the searches share, as types. k is the number of shape parameters."""

from typing import TypeAlias

from jaxtyping import Bool, Float

from ..runtime.tracers import Array

Scalar: TypeAlias = Float[Array, ""]
Flag: TypeAlias = Bool[Array, ""]
Vector: TypeAlias = Float[Array, " k"]
Matrix: TypeAlias = Float[Array, "k k"]
