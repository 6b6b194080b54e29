"""One package for each kind of rig, named as in a bench file. All have the same parts:

- `rig`: the rig's name, its steps and its states.
- `settings`: its keys in a bench file.
- `hardware`: its outputs, signals and safe state, built from the other modules and from `hil.rigs.parts`.
- `steps`: one module for each step. The steps import `hardware`, and only `rig` imports the steps.

`generic` has no hardware and no steps of its own, so it is a single module.
"""
