# Two ordinary SCPI instruments, declared here with no Python.
# Put in your own addresses and commands. The `sim` keys only matter under --sim.
name: relay-bench

instruments:
  psu:
    driver: scpi
    resource: TCPIP::192.0.2.10::5025::SOCKET
    errors: SYST:ERR?
    setup: [CURR 0.2]
    outputs:
      # The safe state is applied in this order.
      coil: {write: "VOLT {value:.3f}", readback: "VOLT?", unit: V, min: 0 V, max: 14 V, safe: 0 V}
      enable: {write: "OUTP {value}", readback: "OUTP?", values: {off: "0", on: "1"}, safe: off}
    signals:
      coil_current:
        query: MEAS:CURR?
        unit: A
        sim: {value: $enable * $coil / 360 Ω, noise: 0.2 %}

  dmm:
    driver: scpi
    resource: TCPIP::192.0.2.11::5025::SOCKET
    errors: SYST:ERR?
    setup: ["CONF:FRES 100", "FRES:NPLC 1"]
    signals:
      contact:
        query: READ?
        unit: Ω
        duration: 50 ms
        sim:
          value: 45 mΩ
          noise: 0.05 %
          needs: psu.coil
          wear: {of: psu.coil, doubles_after: 30, scatter: 15 %}
