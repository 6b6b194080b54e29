# Logs a lamp from switch-on until every point is steady, then takes its thermal resistances.
name: Lamp warm-up
bench: benches/warm_up.yaml
specimens: [lamp-01]

parameters:
  current: 350 mA
  leds: 6
  slope: 0.005 K/min   # what is left to rise is about this times the lamp's time constant

derived:
  # The light of one LED is equation 11 of Formánek 2014. Put in your own LED's.
  optical_power: {value: $leds * (0.105 W + 1.1286 V * $psu.current), unit: W}
  heat: {value: $psu.current * $psu.voltage - $optical_power, unit: W}
  rth_board_cone: {value: ($daq.board - $daq.cone) / $heat, unit: K/W}
  rth_cone_sink: {value: ($daq.cone - $daq.heat_sink_1) / $heat, unit: K/W}
  rth_sink_ambient: {value: ($daq.heat_sink_1 - $daq.ambient) / $heat, unit: K/W}
  rth_board_ambient: {value: ($daq.board - $daq.ambient) / $heat, unit: K/W}

interlocks:
  - {signal: daq.board, above: 120 °C, for: 3 s, action: abort}

monitor: {signal: [daq.ambient, psu.current, psu.voltage], every: 10 s}

steps:
  - set: {psu.drive: $current}
  - wait: 1 s
  - check: {name: the lamp is lit, signal: psu.current, within: 2 %, of: $current}
  - wait_until:
      signal: [daq.board, daq.cone, daq.heat_sink_1, daq.heat_sink_2, daq.dome, daq.bulb]
      steady: $slope
      over: 10 min
      every: 10 s
      timeout: 6 h
  # A lamp that has gone out becomes steady too.
  - check: {name: the lamp is still lit, signal: psu.current, within: 2 %, of: $current}
  - check: {name: the light is less than the power, signal: heat, above: 0 W}
  - measure:
      signal: [daq.board, daq.cone, daq.heat_sink_1, daq.heat_sink_2, daq.dome, daq.bulb, daq.ambient]
      tag: steady
  - measure:
      signal: [heat, rth_board_cone, rth_cone_sink, rth_sink_ambient, rth_board_ambient]
      tag: steady
