# Five bowtie-slot antennas on one board, with the flat top of Salmi et al. It needs `boards`, 20 GB and an hour.
#
# The sizes are those of the authors' model: doi:10.5281/zenodo.14412066, CC BY 4.0.
frequency: 5 GHz
antenna:
  kind: board
  unit: mm
  fineness: 0.7
  substrates: {x: [-49.5, 400.5], y: [-30, 30], z: [0, 1.52], permittivity: 6.4, loss_tangent: 0.0038}
  shapes:
    - {kind: rectangle, name: top, z: 1.52, x: [-49.5, 400.5], y: [-30, 30]}
    - kind: polygon
      name: slot
      z: 1.52
      cut: true
      points: [[-4.5, -3.5], [-1, -0.25], [1, -0.25], [4.5, -3.5], [4.5, 3.5], [1, 0.25], [-1, 0.25], [-4.5, 3.5]]
      offset: [-45, 0]
      repeat: {count: 50, step: [9, 0]}
    - kind: group
      mirror: y
      offset: [-45, 0]
      repeat: {count: 50, step: [9, 0], mirror: y}
      shapes:
        - {kind: via, at: [0, 0.75], radius: 0.2, z: [0, 1.52]}
        - kind: polygon
          name: pad and neck
          z: 0
          points: [[-0.25, 1.25], [-0.5, 0.9], [-0.5, -1.25], [-1.08, -2.15], [1.08, -2.15], [0.5, -1.25], [0.5, 0.9],
            [0.25, 1.25]]
    - kind: group
      repeat: &five {count: 5, step: [90, 0]}
      shapes:
        - {kind: line, name: feed, start: [0, -2.15], end: [0, -30], width: 2.16, z: 0, ground: 1.52, driven: true}
        - &unit {kind: line, start: [0, -2.15], end: [0, -15], width: 2.16, z: 0, ground: 1.52, mirror: y,
            offset: [-45, 0], repeat: {count: 5, step: [9, 0], mirror: y}}
        - {<<: *unit, offset: [9, 0], repeat: {count: 4, step: [9, 0], mirror: y}}
    - {kind: line, name: stub, start: [-1.08, -15], end: [-8.58, -15], width: 2.16, z: 0, ground: 1.52, repeat: *five}
goal:
  kind: shape
  directions: {theta: {start: -19.5, stop: 19.5, step: 6.5}, phi: 0}
  target: [3.01 dBi, 9.01 dBi, 9.01 dBi, 9.01 dBi, 9.01 dBi, 9.01 dBi, 3.01 dBi]
  polarization: ludwig3_y
loads:
  kind: shorted_line
  min_length: -6.83 mm
