"""Small random studies that mix every feature, with no regard for which go together.

Each key is well formed by itself. `refusals.py` says which of the mixtures may be refused.
"""

import shutil

import numpy as np

import reactenna as ra
from tests.helpers import export_writers
from tests.helpers.mmana_files import maa
from tests.support import SOIL, study_of

LOADS = [
    {"kind": "shorted_line", "impedance": "200 ohm"},
    {"kind": "open_line", "velocity_factor": 0.66},
    {"kind": "shorted_line", "attenuation": "1 dB/m", "max_length": "0.3 m"},
    {"kind": "open_line", "microstrip": {"width": "3 mm", "height": "1.6 mm", "permittivity": 4.4}},
    {"kind": "lumped", "series": "e6"},
    {"kind": "varactor", "min_capacitance": "1 pF", "max_capacitance": "20 pF", "inductance": "80 nH"},
    {"kind": "states", "impedances": ["1+60j ohm", "2-120j ohm"]},
    {"kind": "states", "impedances": ["0 ohm", "50 ohm", "-300j ohm", "150j ohm"]},
    {"kind": "varactor", "min_capacitance": "2 pF", "max_capacitance": "9 pF", "resistance": "2 ohm"},
    {"kind": "fixed", "value": "2-90j ohm"},
    {"kind": "wire_stub", "axis": "y"},
]
# A setting that each of these kinds of load can take.
SETTINGS = {"shorted_line": "120 mm", "open_line": "80 mm", "lumped": "4.7 pF", "varactor": "5 pF", "states": 2}
SURROUNDINGS = [
    {"ground": "perfect", "height": 0.4, "axis": "y"},
    {"ground": "perfect", "height": 0.4},
    {"ground": "perfect", "element": "monopole", "length": 0.24},
    *({"ground": SOIL | {"method": method}, "height": 0.6} for method in ("sommerfeld", "reflection", "mininec")),
]


class Mixer:
    """A source of one random study. Any files that the study names are written to `folder`.

    Attributes:
        count: The number of elements. The first `feeds` of them are driven.
        feeds: The number of driven elements.
        loaded: The numbers of the loaded ports.
        places: The x of each element, in metres.
    """

    def __init__(self, seed, folder):
        self.seed = seed
        self.folder = folder
        self.generator = np.random.default_rng(seed)
        self.count = self.pick(3, 4, 5)
        self.feeds = min(self.pick(1, 1, 1, 2, 3), self.count - 1)
        self.loaded = list(range(self.feeds + 1, self.count + 1))
        self.places = np.cumsum(self.generator.uniform(0.18, 0.35, self.count)).round(3).tolist()
        self.frequency = self.pick("300 MHz", "300 MHz", ["297 MHz", "303 MHz"])

    def pick(self, *choices):
        """Return one of the choices."""
        return choices[self.generator.integers(len(choices))]

    def happens(self, chance):
        """Return True with this probability."""
        return self.generator.random() < chance

    def maybe(self, chance, *choices):
        """Return one of these mappings with this probability, and else an empty one."""
        return self.pick(*choices) if self.happens(chance) else {}

    def dipoles(self):
        """Return an antenna of generated dipoles in free space."""
        across = self.generator.uniform(-0.1, 0.1, self.count).round(3).tolist()
        layout = self.pick(
            {"kind": "dipoles", "positions": [[x, y] for x, y in zip(self.places, across, strict=True)]},
            {"kind": "yagi", "positions": self.places},
            {"kind": "ring", "count": self.count - 1, "ring_radius": 0.27},
            {"kind": "dipole_grid", "rows": 1, "columns": self.count, "spacing": 0.3},
        )
        common = {"unit": "m", "radius": 0.001, "length": 0.47, "segments": 9, "driven": list(range(1, self.feeds + 1))}
        return layout | common | self.maybe(0.6, {"port_loss": "1 ohm"}, {"conductivity": "3e7 S/m"})

    def generated(self):
        """Return a generated antenna, which may have a ground and a passive element."""
        antenna = self.dipoles() | self.maybe(0.3, *SURROUNDINGS)
        if self.happens(0.15):
            antenna["passive"] = [self.loaded.pop()]
        return antenna

    def deck(self):
        """Return an antenna that is a NEC deck with two symbols."""
        lines = ["SY half=0.235, shift=0"]
        for tag, x in enumerate(self.places, start=1):
            lines.append(f"GW {tag} 9 {x}+shift*{tag} 0 0.6-half {x}+shift*{tag} 0 0.6+half 0.001")
        lines += self.pick(["GE 0"], ["GE 0", "LD 5 0 0 0 3e7"], ["GE 1", "GN 1"])
        lines += [f"EX 0 {tag} 5 0 1 {tag - 1}" for tag in range(1, self.feeds + 1)]
        (self.folder / "a.nec").write_text("\n".join([*lines, "FR 0 1 0 0 300", "EN"]))
        antenna = {"kind": "nec_deck", "file": "a.nec", "loaded": self.loaded}
        if self.happens(0.2):
            # The sources become port 1, and the loaded ports follow it.
            antenna["phasing"] = "keep"
            self.loaded = list(range(2, len(self.loaded) + 2))
        return antenna

    def mmana(self):
        """Return an antenna that is an MMANA file."""
        wires = [f"{x}, 0, -0.235, {x}, 0, 0.235, 0.001, 9" for x in self.places]
        sources = [f"w{tag}c, 0, 1" for tag in range(1, self.feeds + 1)]
        (self.folder / "a.maa").write_text(maa(wires, sources), encoding="utf-8")
        return {"kind": "mmana", "file": "a.maa", "loaded": self.loaded}

    def exported(self):
        """Return an antenna that is imported from a Touchstone file and CST patterns, at 300 MHz."""
        self.frequency = "300 MHz"
        network = ra.extract(study_of({"frequency": self.frequency, "antenna": self.dipoles()}))._multiport
        for port, waves in enumerate(np.eye(self.count, dtype=complex), start=1):
            (self.folder / f"{port}.ffs").write_text(export_writers.ffs(network, waves, (0, 0, 0)))
        name = f"a.s{self.count}p"
        (self.folder / name).write_text(export_writers.touchstone(network.s[0]))
        return {"kind": "imported", "touchstone": name, "patterns": "{port}.ffs", "driven": network.feeds.tolist()}

    def board(self):
        """Return a board with two printed dipoles, of which one is driven."""
        self.frequency = "1.5 GHz"
        self.count = 2
        self.feeds = 1
        self.loaded = [2]
        shapes = []
        for y, is_driven in ((-15, True), (15, False)):
            shapes += [{"kind": "rectangle", "x": x, "y": [y - 1, y + 1], "z": 0} for x in ([-42, -1], [1, 42])]
            shapes.append({"kind": "port", "start": [-1, y, 0], "end": [1, y, 0], "width": 2, "driven": is_driven})
        substrate = {"x": [-44, 44], "y": [-18, 18], "z": [0, 2], "permittivity": 2}
        return {"kind": "board", "unit": "mm", "substrates": substrate, "shapes": shapes, "fineness": 0.5}

    def antenna(self, boards):
        """Return an antenna of any kind. Boards take long, so they are rare and come only on request."""
        if boards and self.happens(0.02):
            return self.board()
        return self.pick(*[self.generated] * 6, self.deck, self.deck, self.mmana, self.exported)()

    def goal(self, level_unit):
        """Return one goal. `level_unit` is that of its absolute levels: dBi, or dBsm under a plane wave."""
        theta = self.pick(60, 75)
        phi = self.pick(0, 40, 90)
        aim = {"theta": theta, "phi": phi}
        behind = {"theta": theta, "phi": [phi + 150, phi + 180]}
        target = [f"6 {level_unit}", f"3 {level_unit}"]
        goal = self.pick(
            {"kind": "beam", "direction": aim},
            {"kind": "beam", "direction": aim},
            {"kind": "beam", "direction": aim, "nulls": {"theta": theta, "phi": phi + 120}, "null_depth": "20 dB"},
            {"kind": "beam", "direction": aim, "mask": behind | {"level": "-6 dB"}},
            {"kind": "shape", "directions": {"theta": theta, "phi": [phi, phi + 30]}, "target": target},
            {"kind": "sidelobes", "direction": aim, "region": behind, "criterion": self.pick("peak", "power")},
            {"kind": "efficiency"},
        )
        if goal["kind"] != "efficiency":
            goal |= self.maybe(0.3, {"measure": "gain"}, {"measure": "gain"}, {"measure": "directivity"})
            goal |= self.maybe(0.2, {"polarization": "theta"}, {"polarization": "rhcp"})
        goal |= self.maybe(0.25, {"max_vswr": 4})
        if self.feeds > 1:
            between = ({"max_coupling": "-8 dB"}, {"max_correlation": 0.2}, {"max_active_vswr": 5}, {"feeds": [2]})
            goal |= self.maybe(0.4, *between)
        return goal

    def goals(self, level_unit):
        """Return a study's `goal`, or its `goals`: two of them, which may have modes, offsets and two frequencies."""
        first = self.goal(level_unit)
        if self.happens(0.7):
            return {"goal": first}
        second = self.pick(self.goal(level_unit), dict(first))
        if "direction" in second:
            second["direction"] = {"theta": 70, "phi": 250}
        second |= self.maybe(0.3, {"frequency": "315 MHz"})
        if self.happens(0.4):
            first["offset"] = "0 dB"
            second["offset"] = "2 dB"
        if self.happens(0.5):
            first["mode"] = "a"
            second["mode"] = "b"
        return {"goals": [first, second]}

    def loads(self):
        """Return a study's `loads`, and the kind of load at each loaded port."""
        usual = self.pick(LOADS[0], *LOADS)
        kinds = dict.fromkeys(self.loaded, usual["kind"])
        if len(self.loaded) < 2 or self.happens(0.6):
            return usual, kinds
        special = self.pick(*LOADS)
        kinds[self.loaded[0]] = special["kind"]
        return [special | {"ports": self.loaded[:1]}, usual], kinds

    def vary(self, antenna, settings):
        """Return a study's `vary`. It may hold the last loaded port at its entry in `settings`."""
        vary = {}
        if self.feeds > 1 and self.happens(0.4):
            vary["excitations"] = self.pick("complex", "phase", "amplitude")
        if "radius" in antenna:
            vary |= self.maybe(0.12, {"positions": {"fixed": [1]}})
            vary |= self.maybe(0.12, {"lengths": {"fixed": [2]}})
        if antenna["kind"] == "nec_deck" and self.happens(0.4):
            vary["symbols"] = {"half": {"min": 0.21, "max": 0.26}, "shift": {"min": -0.05, "max": 0.05}}
        if settings and self.happens(0.12):
            port = max(settings)
            vary["hold"] = {port: settings[port]}
        return vary

    def optimizer(self, settings):
        """Return a study's `optimizer`. It may start from `settings`, or take them as the design."""
        optimizer = {"seed": self.seed, "effort": 0.05}
        if self.happens(0.15):
            optimizer["method"] = self.pick("genetic", "random", "ralm", "sdr", "direct")
        if settings and self.happens(0.08):
            optimizer["start"] = {"loads": settings}
            optimizer |= self.maybe(0.5, {"method": "none"})
        return optimizer

    def study(self, *, boards):
        """Return the study, as the data of its YAML file."""
        antenna = self.antenna(boards)
        study = {"frequency": self.frequency, "antenna": antenna}
        study |= self.maybe(0.1, {"illumination": {"theta": 40, "phi": 10, "polarization": "theta"}})
        study |= self.goals("dBsm" if "illumination" in study else "dBi")

        study["loads"], kinds = self.loads()
        settings = {}
        if antenna["kind"] != "board" and set(kinds.values()) <= set(SETTINGS):
            settings = {port: SETTINGS[kind] for port, kind in kinds.items()}
        study["vary"] = self.vary(antenna, settings)
        study["optimizer"] = self.optimizer(settings)

        if self.happens(0.35):
            study["solver"] = self.pick("moment", "moment", "emf", "nec2c" if shutil.which("nec2c") else "pynec")
        study |= self.maybe(0.3, {"reference_impedance": "75 ohm"})
        if "start" not in study["optimizer"] and self.happens(0.2):
            study["matching"] = self.pick({"kind": "lumped", "parts": self.pick(1, 2)}, {"kind": "lines"})
        study |= self.maybe(0.3, {"bound": {"kind": "prove", "time_limit": "2 s"}})
        if self.happens(0.25):
            study["tolerances"] = {"length": "1 mm", "value": "2%", "samples": 100, "optimize": self.happens(0.5)}
        return study
