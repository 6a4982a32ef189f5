"""Small MMANA files, and studies of them."""

from tests.support import staged

DIPOLE = ["0, -5.1, 0, 0, 5.1, 0, 0.001, -1"]
THIRDS = ["0, -4, 0, 0, -2, 0, 0.001, -1", "0, -2, 0, 0, 2, 0, 0.001, -1", "0, 4, 0, 0, 2, 0, 0.001, -1"]
AT_14 = "FR 0 1 0 0 14\n"


def maa(wires, sources=("w1c, 0, 1",), loads=(), setting="0, 0, 0", tail="", loads_on=1):
    lines = [
        *("Антенна", "*", "14.0", "* Провода *", str(len(wires)), *wires),
        *("*** Source ***", f"{len(sources)},\t1", *sources, "*** Load ***", f"{len(loads)},\t{loads_on}", *loads),
        *("**Segmentation**", "400, 40, 2.0, 1", "*G/H/M/R/AzEl/X*", f"{setting}, 50.0, 120, 60, 0", tail),
    ]
    return "\n".join(lines)


def mmana_study(folder, text, antenna=None, **sections):
    (folder / "a.maa").write_bytes(text if isinstance(text, bytes) else text.replace("\n", "\r\n").encode("cp1251"))
    return {"antenna": {"kind": "mmana", "file": "a.maa"} | (antenna or {})} | sections


def impedance_of(folder, text, **sections):
    return staged(folder, mmana_study(folder, text, **sections))["network"]["input_impedance"].values[0]


def wire(count, half=5.1):
    return f"GW 1 {count} 0 -{half} 0 0 {half} 0 .001\nGE\nEX 0 1 {count // 2 + 1} 0 1\n{AT_14}"
