# One ramping chamber, and an operator who puts each board on a bed of nails. The numbers are ours,
# except for the pulse (Pinti et al. 2020).
name: thermal-cycling

instruments:
  chamber:
    driver: espec-p300
    resource: TCPIP::192.0.2.54::10001::SOCKET
  smu:
    driver: keithley-2400
    resource: TCPIP::192.0.2.55::1234::SOCKET   # through a serial-to-LAN adapter
  daq:
    driver: keysight-daq970a
    resource: TCPIP::192.0.2.56::5025::SOCKET
    cards: {1: DAQM903A, 2: DAQM901A}

rig:
  kind: thermal-shock
  chamber: {instrument: chamber, min: -70 °C, max: 160 °C, safe: 25 °C}
  load_temperature: {instrument: daq, channel: 201, r0: 1000 Ω}
  source_meter: smu
  pulse: {current: 10 mA, voltage_limit: 5 V, delay: 1 ms}
  temperature_coefficient: -1.5 mV/K
  boards: {by_hand: 42}
  leds:
    relays: {instrument: daq, channels: 101..115}
