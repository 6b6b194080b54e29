# 64 LEDs in a climatic chamber, each with its light, forward voltage and solder-point temperature,
# after Soltani et al. 2018. The paper gives each LED its own source on a board of its own design;
# here bench supplies feed eight series strings. The instruments and all their numbers are ours.
name: led-ageing-bench

instruments:
  chamber: {driver: watlow-f4t, resource: "TCPIP::192.0.2.50::502::SOCKET"}
  psu1: {driver: keysight-e36312a, resource: "TCPIP::192.0.2.51::5025::SOCKET"}
  psu2: {driver: keysight-e36312a, resource: "TCPIP::192.0.2.52::5025::SOCKET"}
  psu3: {driver: keysight-e36312a, resource: "TCPIP::192.0.2.53::5025::SOCKET"}
  psu4: {driver: keysight-e36312a, resource: "TCPIP::192.0.2.54::5025::SOCKET"}
  # A string's voltages need two-wire cards. Photodiodes and Pt100s share a low side on 40-channel ones.
  daq1:
    driver: keysight-daq970a
    resource: TCPIP::192.0.2.55::5025::SOCKET
    cards: {1: DAQM900A, 2: DAQM900A, 3: DAQM900A}
  daq2:
    driver: keysight-daq970a
    resource: TCPIP::192.0.2.56::5025::SOCKET
    cards: {1: DAQM900A, 2: DAQM908A, 3: DAQM908A}
  daq3:
    driver: keysight-daq970a
    resource: TCPIP::192.0.2.57::5025::SOCKET
    cards: {1: DAQM908A, 2: DAQM908A}

rig:
  kind: led-ageing
  chamber: {instrument: chamber, min: 15 °C, max: 130 °C, safe: off}
  max_current: 150 mA
  voltage_limit: 25 V
  light_sensor: {kind: photodiode, responsivity: 2 mV/lx, saturation: 10 V}
  modules:
    M1: {source: psu1 2, voltage: daq1 101..108, light: daq2 201..208, pt100: daq3 101..108}
    M2: {source: psu1 3, voltage: daq1 109..116, light: daq2 209..216, pt100: daq3 109..116}
    M3: {source: psu2 2, voltage: daq1 201..208, light: daq2 217..224, pt100: daq3 117..124}
    M4: {source: psu2 3, voltage: daq1 209..216, light: daq2 225..232, pt100: daq3 125..132}
    M5: {source: psu3 2, voltage: daq1 301..308, light: daq2 301..308, pt100: daq3 201..208}
    M6: {source: psu3 3, voltage: daq1 309..316, light: daq2 309..316, pt100: daq3 209..216}
    M7: {source: psu4 2, voltage: daq2 101..108, light: daq2 317..324, pt100: daq3 217..224}
    M8: {source: psu4 3, voltage: daq2 109..116, light: daq2 325..332, pt100: daq3 225..232}

# The truth under --sim. The activation energy and the shape (1.21 to 1.45) are the paper's; the rest is ours.
sim:
  activation_energy: 1.523 eV
  shape: 1.33
  life: 200 h
  life_at: 85 °C
  failure_free: 70 %
  opens: 0 %
