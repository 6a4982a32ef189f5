"""What stands in for a field solver when an antenna was solved or measured elsewhere."""

from reactenna.basics.arrays import FloatArray
from reactenna.geometry.antenna import Size
from reactenna.network.multiport import Multiport
from reactenna.solvers.nec import nec_cost
from reactenna.solvers.solver import Cost, ImportedModel, Solver


class ImportReader(Solver[ImportedModel]):
    """Reads the multiport of an imported antenna. It cannot solve that antenna again with its loads in place."""

    model_kinds = (ImportedModel.kind,)
    takes_a_wave = True
    can_extract = False
    can_verify = False

    def cost(self, size: Size, frequency_count: int) -> Cost:
        """Return the cost of holding the patterns, which is that of a wire model with no segments."""
        return nec_cost(size, frequency_count)

    def extract(self, model: ImportedModel, frequencies: FloatArray, reference_impedance: float) -> Multiport:
        """Return the imported S-matrix and embedded patterns, at these frequencies in Hz."""
        wanted = tuple(frequencies.tolist())
        if model.wave:
            return model.antenna.under(model.wave, wanted, reference_impedance)
        return model.antenna.multiport(wanted, reference_impedance)
