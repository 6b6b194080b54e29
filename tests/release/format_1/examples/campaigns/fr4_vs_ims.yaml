# An FR4 board against an insulated metal substrate, each bent by its own force.
# Raise `replicates` for a life distribution, and add `shuffle: 1` to take the runs in a random order.
name: FR4 against IMS
sequence: ../pneumatic.yaml
replicates: 1

runs:
  - name: FR4
    bench: ../benches/pneumatic.yaml
    parameters: {force: 82 N}
    labels: {board: FR4}
    specimens: ["FR4-{run}"]
  - name: IMS
    bench: ../benches/pneumatic_ims.yaml
    parameters: {force: 94 N}
    labels: {board: IMS}
    specimens: ["IMS-{run}"]
