"""A multiport written as other solvers would export it."""

import json

import numpy as np

from reactenna.network.directions import Directions

ETA = 376.730313
WAVENUMBER = 2 * np.pi * 300e6 / 299_792_458


def rows(*columns):
    return "".join(" ".join(f"{value:.9e}" for value in row) + "\n" for row in np.column_stack(columns))


def sampled(multiport, waves, theta, phi, origin=(0, 0, 0)):
    """Patterns at any angles; past a pole the unit vectors turn round."""
    directions = Directions.of(theta, phi)
    fields = multiport.patterns.fields(0, directions, waves[:, None])[0] * np.where(theta < 0, -1, 1)[:, None]
    return fields * np.exp(-1j * WAVENUMBER * directions.basis()[0] @ origin)[:, None]


def volts(fields, watts):
    return np.ascontiguousarray(fields * np.sqrt(ETA * watts / (2 * np.pi))).view(float)


def theta_fastest(step, theta=(0, 180), phi=(0, 360)):
    grids = np.meshgrid(*(np.arange(low, high + step / 2, step) for low, high in (theta, phi)))
    return grids[0].ravel(), grids[1].ravel()


def ffs(multiport, waves, origin, step=10):
    theta, phi = theta_fastest(step)
    text = (
        "// CST Farfield Source File\n\n// Version:\n3.0\n\nFarfield\n// #Frequencies\n2\n"
        + rows([origin])
        + "0 0 1\n1 0 0\n"
    )
    radiated = 2 * np.vdot(waves, multiport.overlap[0] @ waves).real
    accepted = 2 * (1 - np.linalg.norm(multiport.s[0] @ waves) ** 2)
    text += f"// Powers\n-1\n-1\n.5\n2e8\n\n{radiated}\n{accepted}\n2\n3e8\n"
    for scale in (0.3, 1):
        fields = volts(scale * sampled(multiport, waves, theta, phi, origin), 2)
        text += f"\n// >> Total\n{360 // step + 1} {180 // step + 1}\n\n// >> Phi, Theta\n" + rows(phi, theta, fields)
    return text


def ffd(multiport, waves, origin, step=10):
    phi, theta = theta_fastest(step, (-180, 180), (0, 180))
    head = f"0 180 {180 // step + 1}\n-180 180 {360 // step + 1}\nFrequencies 1\nFrequency 3e8\n"
    return head + rows(volts(sampled(multiport, waves, theta, phi, origin), 0.01))


def hfss_json(files, origins):
    entries = {
        f"T{index}": {"file_name": file, "location": list(map(str, origin)), "incident_power": {"300000000.0": 0.01}}
        for index, (file, origin) in enumerate(zip(files, origins, strict=True))
    }
    return json.dumps({"element_pattern": entries})


def hfss_xml(files, origins):
    sources = "".join(
        f"<Source name='T{index}'><Filename>{file} "
        f"</Filename><ReferenceLocation>{','.join(map(str, origin))}</ReferenceLocation><PowerInfo><Power "
        "Freq='0.3GHz'><IncidentPower>0.01</IncidentPower></Power></PowerInfo></Source>"
        for index, (file, origin) in enumerate(zip(files, origins, strict=True))
    )
    return f"<Metadata><ElementPatterns>{sources}</ElementPatterns></Metadata>"


def ffe(multiport, waves, origin, step=10):
    theta, phi = theta_fastest(step)
    fields = volts(sampled(multiport, waves, theta, phi, origin), 0.5)
    head = f"##File Type: Far field\n** by hand\n\n#Frequency: 3.0E+008\n#Origin: ({', '.join(map(str, origin))})\n"
    head += f"#No. of Theta Samples: {180 // step + 1}\n#No. of Phi Samples: {360 // step + 1}\n"
    head += '# "Theta" "Phi" "Gain(Total)" "Re(Ephi)" "Im(Ephi)" "Re(Etheta)" "Im(Etheta)"\n'
    return head + rows(theta, phi, 0 * phi, fields[:, 2:], fields[:, :2])


def txt(multiport, waves, origin, step=10, mode="Grlz", unit="dBi"):
    theta, phi = theta_fastest(step, (-180, 180 - step), (0, 180 - step))
    fields = sampled(multiport, waves, theta, phi)
    if mode == "Gain":
        fields /= np.sqrt(1 - np.sum(np.abs(multiport.s[0] @ waves) ** 2))
    level = np.abs(fields) * np.sqrt(ETA / (2 * np.pi)) if mode == "E" else np.abs(fields) ** 2
    level, phase = 10 * np.log10(level + 1e-30) if unit == "dBi" else level, np.angle(fields, deg=True)
    head = f"Theta [deg.]  Phi   [deg.]  Abs({mode})[{unit} ]  Abs(Theta)[{unit} ]  Phase(Theta)[deg.]  "
    head += f"Abs(Phi  )[{unit} ]  Phase(Phi  )[deg.]  Ax.Ratio[dB ]\n"
    return (
        head + "-" * 80 + "\n" + rows(theta, phi, 0 * phi, level[:, 0], phase[:, 0], level[:, 1], phase[:, 1], 0 * phi)
    )


def csv(multiport, waves, origin, step=10, **span):
    theta, phi = theta_fastest(step, **span)
    fields = sampled(multiport, waves, theta, phi)
    body = rows(phi, theta, 20 * np.log10(np.abs(fields) + 1e-15), np.angle(fields, deg=True), 300 + 0 * phi)
    return "phi_deg,theta_deg,gain_theta_dbi,gain_phi_dbi,phase_theta_deg,phase_phi_deg,frequency_mhz\n" + body.replace(
        " ", ","
    )


def touchstone(matrix, options="S RI R 50", header=""):
    matrix = matrix.T if len(matrix) == 2 else matrix
    return f"{header}# MHz {options}\n300 " + rows(np.ascontiguousarray(matrix).view(float))
