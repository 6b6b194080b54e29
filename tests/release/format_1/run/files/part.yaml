parameters: {level: 1 V}
steps:
  - ramp: {output: psu.voltage, to: $level, over: 1 s}
  - wait: 3 s
