instruments:
  chamber: {driver: watlow-f4t, resource: "TCPIP::127.0.0.1::1::SOCKET",
    sim: {rate: 60 K/min, time_constant: 5 s}}
  psu: {driver: keysight-e36312a, resource: "TCPIP::127.0.0.1::2::SOCKET"}
  daq: {driver: keysight-daq970a, resource: "TCPIP::127.0.0.1::3::SOCKET", cards: {1: DAQM900A, 2: DAQM900A}}
rig:
  kind: led-ageing
  chamber: {instrument: chamber, min: 15 °C, max: 130 °C, safe: off}
  max_current: 150 mA
  voltage_limit: 12 V
  light_sensor: {kind: photodiode, responsivity: 2 mV/lx, saturation: 10 V}
  modules:
    A: {source: psu 2, voltage: daq 101..103, light: daq 104..106, pt100: daq 201..203}
    B: {source: psu 3, voltage: daq 107..109, light: daq 110..112, pt100: daq 204..206}
sim:
  life: 1 h
  time_constant: 5 s
