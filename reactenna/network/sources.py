"""What excites an antenna: its feeds, or a plane wave that falls on it.

A `Multiport` holds a plane wave as one more column, so that the same algebra terminates both. All else that differs
between the two is here, and other code asks the `Source` in place of testing for a wave.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from reactenna.basics.arrays import ComplexArray, FloatArray
from reactenna.basics.errors import InputError
from reactenna.geometry.model import Model
from reactenna.geometry.plane_wave import WAVE_PORT, PlaneWave
from reactenna.network.multiport import Multiport
from reactenna.network.power import power_budget
from reactenna.network.scattering import has_power_balance, scattering_balance

# A warning lists no more ports than this.
_MOST_PORTS_NAMED = 20


class Source(ABC):
    """What excites an antenna, and what its far field then means.

    Attributes:
        has_feeds: whether power goes in at ports, so that there is a match to speak of.
        measure: the key of what the squared far field is, which is quoted in `unit` and headed `title`.
        matched_title: the title of the pattern that a study with no goal shows.
        deck_note: what NEC's printed pattern is, for the comments of a deck.
        own_stages: the stages that only a study with such a source has.
        can_limit_balance: whether the balance of power can be a limit of a search. Otherwise it is only checked.
        balance_remedy: what to do about a design whose power does not balance.
    """

    has_feeds: ClassVar[bool]
    measure: ClassVar[str]
    unit: ClassVar[str]
    title: ClassVar[str]
    matched_title: ClassVar[str]
    deck_note: ClassVar[str]
    own_stages: ClassVar[tuple[str, ...]] = ()
    can_limit_balance: ClassVar[bool]
    balance_remedy: ClassVar[str]

    @property
    def angles(self) -> tuple[float, ...]:
        """Return θ and φ in degrees of where the excitation comes from, or nothing if it comes through ports."""
        return ()

    @property
    def description(self) -> list[tuple[str, str]]:
        """Return the rows, each a label and some words, that a summary of the study adds for this source."""
        return []

    @property
    def attributes(self) -> dict[str, str]:
        """Return the attributes that mark a stored pattern as something other than a gain."""
        return {}

    @abstractmethod
    def applied_to(self, model: Model, reference_impedance: float) -> Model:
        """Return the model as a solver must be given it under this source."""

    @abstractmethod
    def driven_columns(self, roles: Mapping[int, bool]) -> list[int]:
        """Return the numbers of the multiport's driven columns. `roles` has whether each port has a feed."""

    @abstractmethod
    def network_ports(self, roles: Mapping[int, bool]) -> list[int]:
        """Return the numbers of the ports that the S-matrix has. `roles` has whether each port has a feed."""

    def warnings(self, roles: Mapping[int, bool], reference_impedance: float) -> list[str]:
        """Return what a user should know of how this source treats the antenna's ports."""
        return []

    @abstractmethod
    def check_has_s_matrix(self) -> None:
        """Raise an `InputError` if the loaded antenna has no ports left to have an S-matrix."""

    @abstractmethod
    def power_balance(
        self, network: Multiport, reflection: ComplexArray, drives: ComplexArray, driven_feeds: FloatArray
    ) -> FloatArray | None:
        """Return the power that is radiated or lost over that taken from the source, shaped (frequency, drive).

        The arguments are those of `power_budget`. The ratio is NaN where no power is taken. None means that the
        model keeps no account of power.
        """


@dataclass(frozen=True)
class Feeds(Source):
    """Generators at the driven ports. The squared far field is the realized gain."""

    has_feeds = True
    measure = "realized_gain"
    unit = "dBi"
    title = "Realized gain"
    matched_title = "The first feed, with all other ports matched"
    deck_note = "NEC prints gain over the power accepted; realized gain is less by the mismatch loss."
    can_limit_balance = True
    balance_remedy = "Add the real loss as `port_loss`, ask for realized gain, or use `optimizer: auto`."

    def applied_to(self, model: Model, reference_impedance: float) -> Model:
        """Return the model as it is, since it has its feeds already."""
        return model

    def driven_columns(self, roles: Mapping[int, bool]) -> list[int]:
        """Return the numbers of the ports that have a feed."""
        return [port for port, has_feed in roles.items() if has_feed]

    def network_ports(self, roles: Mapping[int, bool]) -> list[int]:
        """Return the numbers of all the ports."""
        return list(roles)

    def check_has_s_matrix(self) -> None:
        """Raise nothing, since the feeds have an S-matrix."""

    def power_balance(
        self, network: Multiport, reflection: ComplexArray, drives: ComplexArray, driven_feeds: FloatArray
    ) -> FloatArray | None:
        """Return the power that is radiated or lost over that which the feeds accept, shaped (frequency, drive)."""
        if not network.patterns.conserve_power:
            return None
        budget = power_budget(network, reflection, drives, driven_feeds)
        accepted = np.where(budget.accepted > 0, budget.accepted, np.nan)
        return np.asarray((budget.radiated + budget.lost) / accepted)


@dataclass(frozen=True)
class IncidentWave(Source):
    """A plane `wave` of 1 W/m², with each feed a matched resistor. The squared far field is a cross section in m²."""

    has_feeds = False
    measure = "rcs"
    unit = "dBsm"
    title = "Cross section"
    matched_title = "Scattering, with all ports matched"
    deck_note = "NEC prints the cross section over the wavelength squared, in dB."
    own_stages = ("surface",)
    can_limit_balance = False
    balance_remedy = "Add the real loss as `port_loss`, or refine the model."

    wave: PlaneWave

    @property
    def angles(self) -> tuple[float, ...]:
        """Return θ and φ in degrees of where the wave comes from."""
        return self.wave.angles

    @property
    def description(self) -> list[tuple[str, str]]:
        """Return one row, which has the wave's direction and polarization."""
        return [("Wave", self.wave.words)]

    @property
    def attributes(self) -> dict[str, str]:
        """Return the attribute that marks a stored pattern as a cross section."""
        return {"measure": self.measure}

    def applied_to(self, model: Model, reference_impedance: float) -> Model:
        """Return the model under the wave, with a resistor of the reference impedance in place of each feed."""
        return model.under(self.wave, reference_impedance)

    def driven_columns(self, roles: Mapping[int, bool]) -> list[int]:
        """Return the number of the one column that stands for the wave."""
        return [WAVE_PORT]

    def network_ports(self, roles: Mapping[int, bool]) -> list[int]:
        """Return the numbers of the loaded ports."""
        return [port for port, has_feed in roles.items() if not has_feed]

    def warnings(self, roles: Mapping[int, bool], reference_impedance: float) -> list[str]:
        """Return a warning that the antenna's feeds become resistors, if it has any."""
        feeds = [str(port) for port, has_feed in roles.items() if has_feed]
        if not feeds:
            return []
        ports = ", ".join(feeds[:_MOST_PORTS_NAMED])
        return [f"Under the wave, each feed is a resistor of {reference_impedance:g} Ω: port {ports}."]

    def check_has_s_matrix(self) -> None:
        """Raise an `InputError`, since no port is left once the loads are in place."""
        raise InputError("Under a plane wave there is no feed to have an S-matrix. `far_field` has the scattering.")

    def power_balance(
        self, network: Multiport, reflection: ComplexArray, drives: ComplexArray, driven_feeds: FloatArray
    ) -> FloatArray | None:
        """Return the power that is scattered or lost over that taken out of the wave, shaped (frequency, 1)."""
        if not (network.patterns.conserve_power and has_power_balance(network)):
            return None
        return scattering_balance(network, reflection)[:, None]


def source_of(wave: PlaneWave | None) -> Source:
    """Return the source for a study's `illumination` or a multiport's `wave`. With None, it is the feeds."""
    return Feeds() if wave is None else IncidentWave(wave)
