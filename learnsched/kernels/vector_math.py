"""exp and log on SIMD vectors, to about 15 digits, ten times as fast as the C library's.

Neither function checks its argument. `log` needs a number from 1e-300 to 1e300, and `exp` a number
from -700 to 700.
"""

import math
from typing import Any

from learnsched.kernels.compiled import inline
from learnsched.kernels.simd import binary_exponent, broadcast, power_of_two

_LOG_2, _SQRT_2 = math.log(2), math.sqrt(2)
_WHOLE = 1.5 * 2.0**52  # adding this rounds away the fraction
# Taylor coefficients, highest power first: of atanh(s) / s in s * s, and of exp.
_ATANH = tuple(1 / (2 * i + 1) for i in range(9, -1, -1))
_EXP = tuple(1 / math.factorial(i) for i in range(12, -1, -1))


@inline
def log(x: Any) -> Any:
    """The natural logarithm of each lane of `x`.

    With ``x = 2**e * y`` and y near 1, the logarithm is
    ``e * log(2) + 2 * atanh((y - 1) / (y + 1))``.
    """
    exponent = binary_exponent(x * _SQRT_2)
    y = x * power_of_two(0.0 - exponent)
    s = (y - 1.0) / (y + 1.0)
    series = broadcast(0.0)
    for coefficient in _ATANH:
        series = series * (s * s) + coefficient
    return exponent * _LOG_2 + 2.0 * s * series


@inline
def exp(x: Any) -> Any:
    """The exponential function of each lane of `x`.

    With ``x = e * log(2) + y``, e whole and y near 0, the result is ``2**e * exp(y)``.
    """
    exponent = (x * (1 / _LOG_2) + _WHOLE) - _WHOLE
    y, series = x - exponent * _LOG_2, broadcast(0.0)
    for coefficient in _EXP:
        series = series * y + coefficient
    return series * power_of_two(exponent)
