# hil run pneumatic.yaml --sim --faults faults/air_loss.yaml
# The compressor stops for ten minutes. The interlock should hold the test, and the test should then go on.
faults:
  - {fault: air_loss, at: 20 min, for: 10 min}
