# Switches a relay until its contact resistance has doubled.
name: Relay life
bench: benches/relay.yaml
specimens: [K1]

parameters:
  coil_voltage: 12 V
  operations: 20000

interlocks:
  # A period of 1 s would always read at the same point of the cycle, perhaps with the coil off.
  - {signal: psu.coil_current, above: 100 mA, every: 0.9 s, action: abort}

failure:
  - {signal: dmm.contact, rise: 100 %, baseline: 10, consecutive: 5}

prepare:
  - set: {psu.enable: on}

steps:
  - cycle:
      count: $operations
      period: 1 s
      steps:
        - set: {psu.coil: $coil_voltage}
        - wait: 200 ms
        - measure: {signal: dmm.contact, tag: closed}
        - set: {psu.coil: 0 V}
