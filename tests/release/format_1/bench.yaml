format: 1
name: format-1
links: {retry_for: 10 s, on_loss: abort}
instruments:
  psu:
    driver: scpi
    resource: TCPIP::192.0.2.1::5025::SOCKET
    outputs:
      voltage: {write: "VOLT {value}", readback: "VOLT?", unit: V, min: 0 V, max: 12 V, safe: 0 V, slew: 50 V/s}
      enable: {write: "OUTP {value}", readback: "OUTP?", values: {off: "0", on: "1"}, safe: off}
    signals:
      current: {query: "MEAS:CURR?", unit: A, sim: $enable * $voltage / 10 Ω}
  dmm:
    driver: scpi
    resource: TCPIP::192.0.2.2::5025::SOCKET
    signals:
      ohms: {query: "MEAS:RES?", unit: Ω, sim: 100 Ω}
      temperature: {query: "MEAS:TEMP?", unit: °C, sim: 25 °C}
