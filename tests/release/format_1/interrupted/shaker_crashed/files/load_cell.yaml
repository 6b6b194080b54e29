# Four semiconductor gauges on a PMMA beam, from Formánek (2014), tables 8.1 and 8.2.
# The supply and the unloaded gauge's constants are ours. `hil calibrate` writes a record for your own cell.
format: 1
kind: load-cell

supply: 5 V
modulus: 1.949 GPa
area: 28.9 mm²

gauges:
  T2: {r0: 356 Ω, c1: -128.9, c2: 17776, r1: 325.09 Ω, r2: 325.69 Ω, r3: 325.74 Ω}
  T4: {r0: 356 Ω, c1: -123.0, c2: 16544, r1: 325.24 Ω, r2: 326.08 Ω, r3: 325.17 Ω}
  T7: {r0: 373 Ω, c1: -127.9, c2: 17575, r1: 326.02 Ω, r2: 325.17 Ω, r3: 325.55 Ω}
  T8: {r0: 373 Ω, c1: -128.0, c2: 17553, r1: 325.60 Ω, r2: 325.38 Ω, r3: 325.48 Ω}

unloaded: {r0: 356 Ω, r1: 325.5 Ω, r2: 325.5 Ω, r3: 325.5 Ω}
