# Screws that are not drawn, and a part that another carries.
exvol: 1
parts:
  plate:
    file: plate.stl
    fixed: true
    features:
      top: {plane: [5, 5, 10]}
      a: {cylinder: [35, 20, 5]}
      b: {cylinder: [75, 20, 5]}
  cover:
    file: plate.stl
    place: {move: [0, 0, 10]}
    features:
      bottom: {plane: [5, 5, 0]}
      a: {cylinder: [35, 20, 5]}
      b: {cylinder: [75, 20, 5]}
  spindle:
    file: spindle.stl
    place: {move: [70, 20, 40]}
    features:
      low: {cylinder: [5, 0, 5]}
joints:
  seat: {seated: [plate.top, cover.bottom]}
  a: {fastened: [plate.a, cover.a], play: 0.4}
  b: {fastened: [plate.b, cover.b], play: 0.4}
  rides: {carried: [cover.b, spindle.low]}
requirements:
  play: {shift: spindle.low, along: [1, 0, 0], at: [70, 20, 45]}
