"""Each element's chance of being down, and its rates. Every kind of element comes to these."""

import hashlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpurel.model.arrays import FloatArray, IntArray


class Chances(NamedTuple):
    """Both are kept, since either may be too small to get from the other."""

    down: FloatArray
    up: FloatArray

    @property
    def log_up(self) -> FloatArray:
        with np.errstate(divide="ignore"):
            return np.where(self.down < 0.5, np.log1p(-self.down), np.log(self.up))

    @property
    def log_down(self) -> FloatArray:
        return Chances(self.up, self.down).log_up


@dataclass(frozen=True, eq=False)
class ElementRates:
    """Each is None unless every element has it."""

    chances: FloatArray | None
    """Of being down in the long run: q."""
    repair_rates: FloatArray | None
    """An element fails q times this often. So it is 0 for one that never fails or never works."""
    failure_rates: FloatArray | None

    def take(self, elements: IntArray) -> "ElementRates":
        return ElementRates(*(None if each is None else each[elements] for each in self._arrays))

    def fingerprint(self) -> str:
        """To 12 digits, since the last ones depend on the machine's logarithms."""
        digest = hashlib.sha256()
        for each in self._arrays:
            digits, exponents = np.frexp(np.zeros(0) if each is None else each)
            digest.update(
                np.append(np.rint(digits * 2**40), exponents).astype("<i8").tobytes() + b";"
            )
        return digest.hexdigest()

    @property
    def _arrays(self) -> tuple[FloatArray | None, ...]:
        return self.chances, self.repair_rates, self.failure_rates
