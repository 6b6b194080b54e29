# A two-zone shock chamber, and a source meter that reaches 42 boards of 45 LEDs through relays.
# The pulse and the transfer time are those of Pinti et al. 2020. They placed their probes by hand;
# the controller, the relays, the sensors and the limits are ours.
name: thermal-shock

instruments:
  chamber:
    driver: watlow-f4t
    resource: TCPIP::192.0.2.50::502::SOCKET
  smu:
    driver: keithley-2400
    resource: TCPIP::192.0.2.51::1234::SOCKET   # through a serial-to-LAN adapter
  board_switch:
    driver: keysight-daq970a
    resource: TCPIP::192.0.2.52::5025::SOCKET
    cards: {1: DAQM903A, 2: DAQM903A, 3: DAQM901A}
  led_switch:
    driver: keysight-daq970a
    resource: TCPIP::192.0.2.53::5025::SOCKET
    cards: {1: DAQM903A, 2: DAQM903A, 3: DAQM903A}

rig:
  kind: thermal-shock

  # When safe, the boards rest in the cold zone, which is held warm so that they gather no frost.
  cold_zone: {instrument: chamber, loop: 1, min: -70 °C, max: 60 °C, safe: 25 °C}
  hot_zone: {instrument: chamber, loop: 2, min: 20 °C, max: 160 °C, safe: off}
  carriage: {instrument: chamber, channel: 1, rest: cold, transfer: 5 s}

  load_temperature: {instrument: board_switch, channel: 301, thermocouple: K}
  reference_temperature: {instrument: board_switch, channel: 302, thermocouple: K}

  source_meter: smu
  pulse: {current: 10 mA, voltage_limit: 5 V, delay: 1 ms, nplc: 1}
  temperature_coefficient: -1.5 mV/K   # ours; take it from your LED's data sheet

  # Each channel drives a four-pole relay. One board's and one LED's together connect that LED.
  boards:
    relays:
      - {instrument: board_switch, channels: [101..120, 201..220]}
      - {instrument: led_switch, channels: [319, 320]}   # the reference boards, outside the chamber
  leds:
    relays: {instrument: led_switch, channels: [101..120, 201..220, 301..305]}

sim:   # the Weibull fit of the paper's failures, taken as intervals
  life: 2476.29
  shape: 11.968
