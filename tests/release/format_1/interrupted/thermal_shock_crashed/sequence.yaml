bench: ts_bench.yaml
specimens: ["B{1..3}-L{1..5}", {id: "R{1..5}", reference: true}]
failure: [{signal: forward_voltage, rise: 2 %}]

steps:
  - inspect: 25 °C
  - repeat:
      count: 4
      steps:
        - cycle:
            count: 2
            steps:
              - shock: {cold: -40 °C, hot: 120 °C, dwell: 15 min, offset: 5 K}
        - inspect: 25 °C
