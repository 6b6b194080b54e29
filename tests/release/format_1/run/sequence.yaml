format: 1
name: Every step, in format 1
bench: bench.yaml
specimens: [S1]
parameters: {cycles: 10}
interlocks: [{signal: dmm.temperature, above: 90 °C, every: 0.5 s, action: abort}]
failure: [{signal: dmm.ohms, rise: 20 %, baseline: 2, consecutive: 3}]
monitor: {signal: dmm.temperature, every: 30 s}
prepare:
  - wait_until: {signal: dmm.temperature, within: 2 K, of: 25 °C, timeout: 1 min}
steps:
  - prompt: Fit the specimen
  - set: {psu.enable: on}
  - cycle:
      count: $cycles
      period: 10 s
      steps:
        - for_each:
            name: volts
            in: [2 V, 4 V]
            steps:
              - if:
                  signal: dmm.temperature
                  below: 30 °C
                  then: [{repeat: {count: 1, steps: [{include: {file: part.yaml, with: {level: $volts}}}]}}]
                  else: [{log: too warm}]
        - check: {signal: psu.current, within: 1 %, of: 0.4 A}
        - measure: {signal: dmm.ohms, tag: loaded}

# The parameters of this run:
#   cycles: 10
