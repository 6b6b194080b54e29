# For thermal_shock.yaml: what must not fail a sound joint.
name: A careless inspection
faults:
  - {fault: bad_contacts}                 # 1 % of all contacts
  - {fault: chamber_offset, at: 10 h}     # from then on the air is 3 K too warm, which also ages the joints faster
  - {fault: meter_drift, at: 300 h}       # 60 mV, more than the criterion; the references take it out
  - {fault: timeout, instrument: smu, every: 40 h}
  - {fault: garbage, instrument: chamber, every: 7 h}
  - {fault: power_cycle, instrument: chamber, at: 500 h, for: 10 s}
