"""The two systems of units: the paper's, with t = a = hbar = k_B = mu_0 = 1, and the laboratory's."""

from dataclasses import dataclass

from scipy import constants

MEV = constants.milli * constants.e  # joule
NM = constants.nano  # metre


@dataclass(frozen=True)
class Units:
    energy: str
    length: str
    temperature: str
    field: str
    boltzmann: float  #: energy per unit of temperature
    permeability: float  #: mu_0, such that B^2 / 2 mu_0 is an energy per volume


LATTICE = Units("t", "a", "t", "1", 1.0, 1.0)
PHYSICAL = Units("meV", "nm", "K", "T", constants.k / MEV, constants.mu_0 * MEV / NM**3)

#: The paper's e' = (e / hbar) sqrt(mu_0 * energy * length), for meV and nm.
ELECTRON_CHARGE = constants.e / constants.hbar * (constants.mu_0 * MEV * NM) ** 0.5
