# hil run pneumatic.yaml --sim --faults faults/runaway_heater.yaml
# The board heats up whatever the controller asks for. The interlock should abort the test: exit 3.
faults:
  - {fault: runaway_heater, at: 30 min}
