# A part that occurs twice, under a guessed class.
exvol: 1
general: ISO 2768-mK
general_source: guess ISO 2768-mK
parts:
  lower:
    file: plate.stl
    fixed: true
    features:
      bottom: {plane: [5, 5, 0]}
      top: {plane: [5, 5, 10]}
    tolerances:
      height: {distance: 0.05, feature: top, from: bottom, source: guess 0.05}
  upper: {copy_of: lower, place: {move: [0, 0, 10]}}
joints:
  seat: {seated: [lower.top, upper.bottom], lock: true}
requirements:
  height: {shift: upper.top, along: [0, 0, 1]}
