"""Small printed boards, and the shapes that they are drawn with."""


def board(frequency, size, height, permittivity, shapes, **keys):
    substrate = {"x": [-size[0], size[0]], "y": [-size[1], size[1]], "z": [0, height], "permittivity": permittivity}
    antenna = {"kind": "board", "unit": "mm", "substrates": substrate, "shapes": shapes, "fineness": 0.7}
    return {"frequency": frequency, "antenna": antenna | keys}


def rectangle(x, y, z, **keys):
    return {"kind": "rectangle", "x": list(x), "y": list(y), "z": z} | keys


def line(start, end, width, z, **keys):
    return {"kind": "line", "start": start, "end": end, "width": width, "z": z, "ground": 0} | keys


def gap(start, end, width, **keys):
    return {"kind": "port", "start": start, "end": end, "width": width} | keys


def slots(**sections):
    """A slot with two lines across it, of which one is fed."""
    shapes = [rectangle((-16, 16), (-16, 16), 0), rectangle((-11, 11), (-0.75, 0.75), 0, cut=True, name="slot")]
    shapes += [line([-6, 1.5], [-6, -10], 2, 1, driven=True), line([5, 1.5], [5, -6], 2, 1, name="tuner")]
    shapes.append({"kind": "via", "at": [-6, 1.5], "radius": 0.5, "z": [0, 1], "repeat": {"count": 2, "step": [11, 0]}})
    goal = {"kind": "beam", "direction": {"theta": 0, "phi": 0}}
    loads = {"kind": "shorted_line", "min_length": -3, "max_length": 7}
    return board("7 GHz", (16, 16), 1, 3, shapes, fineness=0.5) | {"goal": goal, "loads": loads} | sections


def with_shape(shape):
    data = slots()
    data["antenna"]["shapes"].append(shape)
    return data
