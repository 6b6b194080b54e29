"""The steps that every rig has."""

from hil.sequence.step import Step
from hil.sequence.steps.conditions import Check, If, WaitUntil
from hil.sequence.steps.include import Include
from hil.sequence.steps.loops import Cycle, ForEach, Repeat
from hil.sequence.steps.measure import Measure
from hil.sequence.steps.operator import Log, Prompt
from hil.sequence.steps.ramp import Ramp
from hil.sequence.steps.set import Set
from hil.sequence.steps.wait import Wait

STEPS: dict[str, type[Step]] = {
    step.kind: step
    for step in (Set, Ramp, Wait, WaitUntil, Measure, Check, Cycle, Repeat, ForEach, If, Include, Prompt, Log)
}
