instruments:
  chamber: {driver: watlow-f4t, resource: "TCPIP::127.0.0.1::1::SOCKET"}
  smu: {driver: keithley-2400, resource: "TCPIP::127.0.0.1::2::SOCKET"}
  daq: {driver: keysight-34970a, resource: "TCPIP::127.0.0.1::3::SOCKET", cards: {1: 34903A, 2: 34901A}}
rig:
  kind: thermal-shock
  cold_zone: {instrument: chamber, loop: 1, min: -70 °C, max: 60 °C, safe: 25 °C}
  hot_zone: {instrument: chamber, loop: 2, min: 20 °C, max: 160 °C, safe: off}
  carriage: {instrument: chamber, channel: 1, rest: cold}
  load_temperature: {instrument: daq, channel: 201, thermocouple: K}
  reference_temperature: {instrument: daq, channel: 202}
  source_meter: smu
  pulse: {current: 10 mA, voltage_limit: 5 V, delay: 1 ms}
  temperature_coefficient: -1.5 mV/K
  boards: {relays: {instrument: daq, channels: 101..104}}
  leds: {relays: {instrument: daq, channels: [111..114, 120]}}
sim: {life: 7, shape: 6}
