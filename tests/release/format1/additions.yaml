# The keys that were added to format 1.
exvol: 1
standard: ASME
form: perfect
parts:
  plate:
    file: plate.stl
    fixed: true
    group: table/top
    features:
      bottom: {plane: [5, 5, 0]}
      a: {cylinder: [35, 20, 5]}
      b: {cylinder: [75, 20, 5]}
    tolerances:
      pair: {position: 0.1, feature: [a, b], datums: [bottom], simultaneous: false, source: cad}
  spindle:
    file: spindle.stl
    place: {move: [70, 20, 0]}
    features:
      low: {cylinder: [5, 0, 5]}
joints:
  ball: {bearing: [plate.b, spindle.low], play: 0.02, lock: true, source: guess}
requirements:
  play: {shift: spindle.low, along: [1, 0, 0], at: [70, 20, 5]}
