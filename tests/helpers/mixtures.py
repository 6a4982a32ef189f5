"""Small random studies that mix every feature, with no regard for which go together."""

import shutil

import numpy as np

import reactenna as ra
from tests.helpers import export_writers
from tests.helpers.mmana_files import maa
from tests.support import SOIL, study_of

LOADS = [
    {"kind": "shorted_line", "impedance": "200 ohm"},
    {"kind": "open_line", "velocity_factor": 0.66},
    {"kind": "shorted_line", "attenuation": "1 dB/m", "max_length": 0.3},
    {"kind": "open_line", "microstrip": {"width": "3 mm", "height": "1.6 mm", "permittivity": 4.4}},
    {"kind": "lumped", "series": "e6"},
    {"kind": "varactor", "min_capacitance": "1 pF", "max_capacitance": "20 pF", "inductance": "80 nH"},
    {"kind": "states", "impedances": ["1+60j ohm", "2-120j ohm"]},
    {"kind": "states", "impedances": ["0 ohm", "50 ohm", "-300j ohm", "150j ohm"]},
    {"kind": "varactor", "min_capacitance": "2 pF", "max_capacitance": "9 pF", "resistance": "2 ohm"},
    {"kind": "fixed", "value": "2-90j ohm"},
    {"kind": "wire_stub", "axis": "y"},
]
HELD = {"shorted_line": "120 mm", "open_line": "80 mm", "lumped": "4.7 pF", "varactor": "5 pF", "states": 2}
SURROUNDINGS = [
    {"ground": "perfect", "height": 0.4, "axis": "y"},
    {"ground": "perfect", "height": 0.4},
    {"ground": "perfect", "element": "monopole", "length": 0.24},
    *({"ground": SOIL | {"method": method}, "height": 0.6} for method in ("sommerfeld", "reflection", "mininec")),
]


class Mixer:
    """Draws one study. Any files that it names are written to `folder`."""

    def __init__(self, seed, folder):
        self.seed, self.folder, self.generator = seed, folder, np.random.default_rng(seed)
        self.count, self.feeds = self.pick(3, 4, 5), self.pick(1, 1, 1, 2, 3)
        self.feeds = min(self.feeds, self.count - 1)
        self.places = np.cumsum(self.generator.uniform(0.18, 0.35, self.count)).round(3).tolist()
        self.frequency = self.pick("300 MHz", "300 MHz", ["297 MHz", "303 MHz"])

    def pick(self, *choices):
        return choices[self.generator.integers(len(choices))]

    def maybe(self, share, *choices):
        return self.pick(*choices) if self.generator.random() < share else {}

    def wires(self):
        across = self.generator.uniform(-0.1, 0.1, self.count).round(3).tolist()
        layout = self.pick(
            {"kind": "dipoles", "positions": [list(pair) for pair in zip(self.places, across, strict=True)]},
            {"kind": "yagi", "positions": self.places},
            {"kind": "ring", "count": self.count - 1, "ring_radius": 0.27},
            {"kind": "dipole_grid", "rows": 1, "columns": self.count, "spacing": 0.3},
        )
        common = {"unit": "m", "radius": 0.001, "length": 0.47, "segments": 9, "driven": list(range(1, self.feeds + 1))}
        return layout | common | self.maybe(0.6, {"port_loss": "1 ohm"}, {"conductivity": "3e7 S/m"})

    def generated(self):
        return self.wires() | self.maybe(0.3, *SURROUNDINGS) | self.maybe(0.15, {"passive": [self.count]})

    def deck(self):
        lines = ["SY half=0.235, shift=0"]
        lines += [f"GW {tag} 9 {x}+shift*{tag} 0 0.6-half {x}+shift*{tag} 0 0.6+half 0.001" for tag, x in self.tagged]
        lines += self.pick(["GE 0"], ["GE 0", "LD 5 0 0 0 3e7"], ["GE 1", "GN 1"])
        lines += [f"EX 0 {tag} 5 0 1 {tag - 1}" for tag in range(1, self.feeds + 1)]
        (self.folder / "a.nec").write_text("\n".join([*lines, "FR 0 1 0 0 300", "EN"]))
        return {"kind": "nec_deck", "file": "a.nec", "loaded": self.loaded} | self.maybe(0.2, {"phasing": "keep"})

    def mmana(self):
        wires = [f"{x}, 0, -0.235, {x}, 0, 0.235, 0.001, 9" for x in self.places]
        sources = [f"w{tag}c, 0, 1" for tag in range(1, self.feeds + 1)]
        (self.folder / "a.maa").write_text(maa(wires, sources), encoding="utf-8")
        return {"kind": "mmana", "file": "a.maa", "loaded": self.loaded}

    def exported(self):
        self.frequency = "300 MHz"
        network = ra.extract(study_of({"frequency": self.frequency, "antenna": self.wires()}))._multiport
        for port, waves in enumerate(np.eye(self.count, dtype=complex), start=1):
            (self.folder / f"{port}.ffs").write_text(export_writers.ffs(network, waves, (0, 0, 0)))
        (self.folder / (name := f"a.s{self.count}p")).write_text(export_writers.touchstone(network.s[0]))
        return {"kind": "imported", "touchstone": name, "patterns": "{port}.ffs", "driven": network.feeds.tolist()}

    def board(self):
        self.frequency, self.count, self.feeds, shapes = "1.5 GHz", 2, 1, []
        for y, is_driven in ((-15, True), (15, False)):
            shapes += [{"kind": "rectangle", "x": x, "y": [y - 1, y + 1], "z": 0} for x in ([-42, -1], [1, 42])]
            shapes.append({"kind": "port", "start": [-1, y, 0], "end": [1, y, 0], "width": 2, "driven": is_driven})
        substrate = {"x": [-44, 44], "y": [-18, 18], "z": [0, 2], "permittivity": 2}
        return {"kind": "board", "unit": "mm", "substrates": substrate, "shapes": shapes, "fineness": 0.5}

    @property
    def tagged(self):
        return enumerate(self.places, start=1)

    @property
    def loaded(self):
        return list(range(self.feeds + 1, self.count + 1))

    def goal(self):
        theta, phi = self.pick(60, 75), self.pick(0, 40, 90)
        aim, behind = {"theta": theta, "phi": phi}, {"theta": theta, "phi": [phi + 150, phi + 180]}
        goal = self.pick(
            *[{"kind": "beam", "direction": aim}] * 2,
            {"kind": "beam", "direction": aim, "nulls": {"theta": theta, "phi": phi + 120}, "null_depth": "20 dB"},
            {"kind": "beam", "direction": aim, "mask": behind | {"level": "-6 dB"}},
            {"kind": "shape", "directions": {"theta": theta, "phi": [phi, phi + 30]}, "target": ["6 dBi", "3 dBi"]},
            {"kind": "sidelobes", "direction": aim, "region": behind, "criterion": self.pick("peak", "power")},
            {"kind": "efficiency"},
        )
        goal = goal | self.maybe(0.3, {"measure": "gain"}, {"measure": "gain"}, {"measure": "directivity"})
        goal |= self.maybe(0.2, {"polarization": "theta"}, {"polarization": "rhcp"}) | self.maybe(0.25, {"max_vswr": 4})
        between = ({"max_coupling": "-8 dB"}, {"max_correlation": 0.2}, {"max_active_vswr": 5}, {"feeds": [2]})
        return goal | self.maybe(0.4 * (self.feeds > 1), *between)

    def goals(self):
        if self.generator.random() < 0.7:
            return {"goal": self.goal()}
        first, has_modes = self.goal(), self.pick(True, False)
        second = self.pick(
            self.goal(), first | self.maybe("direction" in first, {"direction": {"theta": 70, "phi": 250}})
        )
        second = second | self.maybe(0.3, {"frequency": "315 MHz"}) | self.maybe(0.2, {"offset": "2 dB"})
        return {"goals": [first | {"mode": "a"}, second | {"mode": "b"}] if has_modes else [first, second]}

    def study(self, *, boards):
        kinds = [*[self.generated] * 6, self.deck, self.deck, self.mmana, self.exported]
        antenna = self.board() if boards and self.generator.random() < 0.02 else self.pick(*kinds)()
        own, rest = self.pick(*LOADS), self.pick(LOADS[0], *LOADS)
        vary = self.maybe(
            0.4 * (self.feeds > 1), *({"excitations": kind} for kind in ("complex", "phase", "amplitude"))
        )
        if "radius" in antenna:
            vary |= self.maybe(0.12, {"positions": {"fixed": [1]}}) | self.maybe(0.12, {"lengths": {"fixed": [2]}})
        if antenna["kind"] == "nec_deck":
            vary |= self.maybe(
                0.4, {"symbols": {"half": {"min": 0.21, "max": 0.26}, "shift": {"min": -0.05, "max": 0.05}}}
            )
        if rest["kind"] in HELD:
            vary |= self.maybe(0.12, {"hold": {self.count: HELD[rest["kind"]]}})
        optimizer = {"seed": self.seed, "effort": 0.05}
        optimizer |= self.maybe(0.15, *({"method": name} for name in ("genetic", "random", "ralm", "sdr", "direct")))
        if rest["kind"] in HELD:
            start = {"start": {"loads": dict.fromkeys(self.loaded, HELD[rest["kind"]])}}
            optimizer |= self.maybe(0.08, start, start | {"method": "none"})
        errors = {"length": "1 mm", "value": "2%", "samples": 100}
        study = {"frequency": self.frequency, "antenna": antenna, "vary": vary, "optimizer": optimizer} | self.goals()
        for share, key, *choices in (
            (1, "loads", rest, rest, [own | {"ports": [self.feeds + 1]}, rest]),
            (0.35, "solver", "moment", "moment", "emf", "nec2c" if shutil.which("nec2c") else "pynec"),
            (0.3, "reference_impedance", "75 ohm"),
            (0.2, "matching", {"kind": "lumped", "parts": self.pick(1, 2)}, {"kind": "lines"}),
            (0.1, "illumination", {"theta": 40, "phi": 10, "polarization": "theta"}),
            (0.3, "bound", {"kind": "prove", "time_limit": "2 s"}),
            (0.25, "tolerances", errors, errors | {"optimize": True}),
        ):
            study |= self.maybe(share, *({key: choice} for choice in choices))
        return study
