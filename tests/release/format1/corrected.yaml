# Results in expected.yaml that were wrong, and their right values.
zones.yaml:
  # The face is a datum, so its simulator touches its high point, and the rest lies behind by up to the runout.
  face: [0, 0.06]
