# The loaded Yagi for builders who cut to 6 mm: the most builds that reach 11 dBi.
frequency: 300 MHz
antenna:
  kind: yagi
  unit: lambda
  positions: [-0.25, 0, 0.31, 0.62, 0.93, 1.24]
  length: 0.475
  radius: 0.001
  segments: 21
  driven: [2]
goal:
  kind: beam
  direction: {theta: 90, phi: 0}
loads:
  kind: shorted_line
  impedance: 300 ohm
tolerances:
  length: 6 mm
  min_gain: 11 dBi
  optimize: true
