"""Which random mixtures are refused, and why, as the manual has it.

The rules are those of docs/limits.md, methods.md, bounds.md and jobs.md. They read the study as plain data and use no
code of the product, so a check that refuses too much, or too little, disagrees with them.
"""

from dataclasses import dataclass

LIMITS_BETWEEN_FEEDS = {"max_coupling", "max_correlation", "max_active_vswr"}
LIMITS = {"nulls", "mask", "max_vswr"} | LIMITS_BETWEEN_FEEDS


@dataclass(frozen=True)
class Reason:
    """One ground for refusing a study.

    Attributes:
        message: A regular expression for the key and the words of the refusal.
        is_certain: False if it depends on details of the geometry, so that the study may also be accepted.
    """

    message: str
    is_certain: bool = True


class Mixture:
    """The features of the study that a `Mixer` has drawn."""

    def __init__(self, study, mixer):
        self.study = study
        self.antenna = study["antenna"]
        self.goals = study.get("goals") or [study["goal"]]
        self.vary = study["vary"]
        self.feeds = 1 if self.antenna.get("phasing") == "keep" else mixer.feeds
        self.deck = (mixer.folder / "a.nec").read_text() if self.antenna["kind"] == "nec_deck" else ""

        loads = study["loads"] if isinstance(study["loads"], list) else [study["loads"]]
        self.loads = loads if mixer.loaded else []
        self.load_kinds = {load["kind"] for load in self.loads}
        self.has_wires = self.antenna["kind"] not in ("imported", "board")
        self.solver = study.get("solver", "pynec") if self.has_wires else None
        self.has_band = isinstance(study["frequency"], list)
        self.varies_wires = bool({"positions", "lengths", "symbols"} & set(self.vary))
        self.is_for_yield = study.get("tolerances", {}).get("optimize", False)

    @property
    def ground(self):
        """None in free space, "perfect", or the method by which real ground is solved."""
        ground = self.antenna.get("ground", "perfect" if "GN 1" in self.deck else None)
        return ground["method"] if isinstance(ground, dict) else ground

    def any_goal_has(self, keys):
        return any(keys & set(goal) for goal in self.goals)


def _of_the_antenna(mixture):
    antenna = mixture.antenna
    if antenna["kind"] == "ring" and antenna.get("axis") == "y":
        yield Reason(r"antenna\.ring_radius: element \d and element \d touch", is_certain=False)
    if antenna["kind"] == "imported" and mixture.any_goal_has({"frequency"}):
        yield Reason(r"frequency: .* it has no data at 315 MHz")


def _of_the_solver(mixture):
    if mixture.solver == "emf" and mixture.ground:
        yield Reason("solver: emf .* cannot take a ground")
    if mixture.solver == "emf" and ("conductivity" in mixture.antenna or "LD 5" in mixture.deck):
        yield Reason("solver: emf .* cannot take wire loss")
    if mixture.solver == "moment" and mixture.ground in ("sommerfeld", "reflection"):
        yield Reason("solver: .* does not take real ground")
    if mixture.solver == "nec2c" and mixture.ground == "sommerfeld":
        yield Reason("solver: nec2c cannot be trusted over Sommerfeld ground")


def _of_the_stubs(mixture):
    if "wire_stub" not in mixture.load_kinds:
        return
    if not mixture.has_wires:
        yield Reason("kind: wire stubs need an antenna of wires")
    if mixture.solver == "emf":
        yield Reason("solver: emf cannot model wire stubs")
    if mixture.antenna.get("axis") == "y":
        yield Reason(r"axis: the stub at port \d would lie along its element")
    if mixture.antenna.get("element") == "monopole":
        yield Reason("axis: even at their shortest, the stub .* touches the ground")


def _of_the_plane_wave(mixture):
    if "illumination" not in mixture.study:
        return
    goals_need_a_feed = mixture.any_goal_has({"max_vswr", "measure", "feeds"} | LIMITS_BETWEEN_FEEDS)
    asks_for_efficiency = any(goal["kind"] == "efficiency" for goal in mixture.goals)
    if goals_need_a_feed or asks_for_efficiency or "matching" in mixture.study or "excitations" in mixture.vary:
        yield Reason("this is for an antenna that is fed")
    if mixture.solver == "emf" or mixture.antenna["kind"] == "board":
        yield Reason("takes no plane wave")
    if mixture.ground == "mininec":
        yield Reason("illumination: NEC's wave knows nothing of MININEC ground")
    if mixture.antenna["kind"] == "imported":
        yield Reason("illumination: this import lacks the structure's own scattering")


def _of_the_feeds(mixture):
    if mixture.feeds == 1 and mixture.any_goal_has(LIMITS_BETWEEN_FEEDS):
        yield Reason("this is a limit between feeds, and there is just one")
    if mixture.feeds == 1 and mixture.any_goal_has({"feeds"}):
        yield Reason("feeds: port 2 is no feed")
    if mixture.feeds == 1 and "excitations" in mixture.vary:
        yield Reason("vary.excitations: one feed has no excitation to vary")
    for goal in mixture.goals:
        if "feeds" in goal and (goal["kind"] == "sidelobes" or "excitations" in mixture.vary):
            yield Reason("feeds: this goal drives all feeds together")


def _of_several_goals(mixture):
    if mixture.any_goal_has({"mode"}) and not mixture.load_kinds & {"states", "varactor"}:
        yield Reason("goals: no load is tunable")
    kinds = {goal["kind"] for goal in mixture.goals}
    if len(kinds) > 1 and not mixture.any_goal_has({"offset"}):
        yield Reason("goals of different kinds need offsets")


def _of_the_proof(mixture):
    if "bound" not in mixture.study:
        return
    goal = mixture.goals[0]
    obstacles = [
        len(mixture.goals) > 1,
        goal["kind"] not in ("beam", "shape"),
        "matching" in mixture.study or "excitations" in mixture.vary,
        mixture.varies_wires or mixture.is_for_yield or "wire_stub" in mixture.load_kinds,
        mixture.any_goal_has({"max_correlation", "max_active_vswr", "feeds"}),
        goal.get("measure") == "directivity",
        "measure" in goal and (mixture.feeds > 1 or mixture.has_band),
    ]
    if any(obstacles):
        yield Reason("bound: a proof needs ")


def _has_ideal_loads(mixture):
    """Return whether every load can be any reactance, at one frequency."""
    for load in mixture.loads:
        if not load["kind"].endswith(("_line", "wire_stub")) or {"attenuation", "microstrip"} & set(load):
            return False
    return not mixture.has_band and "hold" not in mixture.vary


def _of_the_method(mixture):
    method = mixture.study["optimizer"].get("method")
    if method == "none" and mixture.varies_wires:
        yield Reason("optimizer.method: none cannot vary the wires")
    if method == "none" and mixture.is_for_yield:
        yield Reason("tolerances.optimize: `optimizer.method: none` changes no load")
    if method not in ("direct", "ralm", "sdr"):
        return
    goal = mixture.goals[0]
    limits = LIMITS & set(goal)
    serves = len(mixture.goals) == 1 and goal["kind"] in ("beam", "shape") and "excitations" not in mixture.vary
    serves = serves and _has_ideal_loads(mixture)
    if method == "direct":
        serves = serves and goal["kind"] == "beam" and mixture.feeds == 1 and limits <= {"nulls"}
    if method == "ralm":
        serves = serves and not limits
    if method in ("direct", "ralm"):
        serves = serves and "measure" not in goal
    if not serves:
        yield Reason(f"optimizer.method: {method} .* Use one of: auto")


def _of_the_tolerances(mixture):
    if "tolerances" not in mixture.study:
        return
    has_load_errors = bool(mixture.loads) or "matching" in mixture.study
    if not has_load_errors and not mixture.varies_wires:
        yield Reason("tolerances: no load has an error")
    if mixture.is_for_yield and not has_load_errors:
        yield Reason("tolerances.optimize: only loads are designed for the yield")
    if mixture.is_for_yield and not mixture.any_goal_has(LIMITS):
        yield Reason("tolerances.optimize: a yield needs a limit")


def reasons_to_refuse(study, mixer):
    """Return every `Reason` that applies to the study which `mixer` has drawn. With none, the study must run."""
    mixture = Mixture(study, mixer)
    return [
        *_of_the_antenna(mixture),
        *_of_the_solver(mixture),
        *_of_the_stubs(mixture),
        *_of_the_plane_wave(mixture),
        *_of_the_feeds(mixture),
        *_of_several_goals(mixture),
        *_of_the_proof(mixture),
        *_of_the_method(mixture),
        *_of_the_tolerances(mixture),
    ]
