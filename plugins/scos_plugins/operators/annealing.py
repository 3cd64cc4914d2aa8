from numpy.random import Generator

from scos_framework.plugin import Field, Floats, Mask, Plugin


class Annealing(Plugin):
    """Acceptance: any move that is no worse, and a worse one with chance exp(−Δ ÷ T)."""

    temperature: float = Field(
        0.01, ge=0, description="T at a chain's first move, as a share of the objective's spread."
    )
    cooling: float = Field(0.7, gt=0, le=1, description="T is multiplied by this after each move.")

    def accept(self, worsening: Floats, step: int, rng: Generator) -> Mask:
        # An exponential draw is at least Δ ÷ T with just that chance, and cannot overflow.
        temperature = self.temperature * self.cooling**step
        return worsening <= temperature * rng.standard_exponential(len(worsening))
