"""One scenario from its seed to its findings: run, then repair, amend or extend, and resume."""

import random
import traceback
from functools import partial
from typing import NamedTuple

import hil
from support import write
from support.scenarios.harm import Finding, judge
from support.scenarios.player import Player
from support.scenarios.story import MOST_LEGS, draw_case, draw_leg


class Verdict(NamedTuple):
    seed: int
    rig: str
    outcomes: list[str]  # of the legs
    statuses: list[str]  # of the specimens, at the end
    findings: list[Finding]
    log: list[str]

    @property
    def harms(self):
        return [finding for finding in self.findings if not finding.excuse]


def run_scenario(folder, seed):
    chance = random.Random(seed)
    case = draw_case(chance)
    verdict = Verdict(seed, case.rig, [], [], [], [])
    try:
        _play_legs(folder, chance, case, verdict)
    except Exception as error:
        verdict.findings.append(Finding("exception", repr(error)))
        verdict.log.append(traceback.format_exc())
    return verdict


def _play_legs(folder, chance, case, verdict):
    for name, text in {**case.files, "bench.yaml": case.bench + case.links}.items():
        write(folder / name, text)
    sequence, out = write(folder / "sequence.yaml", case.sequence + "bench: bench.yaml\n"), folder / "run"
    call = partial(hil.run, sequence, out=out, sim=True, seed=verdict.seed, parameters=case.parameters())
    legs, levels, now, is_extended, amended_at = [], [case.level], 0.0, False, None
    for number in range(MOST_LEGS):
        legs.append(leg := draw_leg(chance, case, legs, now))
        faults = write(folder / f"faults-{number}.yaml", f"faults: [{', '.join(leg.faults)}]")
        leg.amended_at, amended_at = amended_at, None
        verdict.log.append(f"leg {number} from {now:.1f} s: {call.keywords}\n  {leg.faults}\n  {leg.actions}")
        player = Player(case, leg, levels)
        try:
            result = player.play(out, partial(call, faults=faults, yes=True, report=False))
        except hil.InputError as error:
            # A refusal is an honest answer to an amendment, and to an instrument that is out of reach.
            if not (case.may_be_refused or player.world or (number and len(call.keywords) > 0)):
                raise
            verdict.outcomes.append("refused")
            verdict.log.append(f"  refused: {error}")
            return
        verdict.outcomes.append(result["outcome"] + ("" if result["safe"] else ", not safe"))
        verdict.statuses[:] = [one["status"] for one in result["specimens"]]
        verdict.log.append(f"  {verdict.outcomes[-1]} after {result['cycles']} cycles: {result['reason']}")
        findings = judge(hil.Run(out), result, case, legs, player)
        known = {(one.kind, one.excuse) for one in verdict.findings}
        verdict.findings.extend(
            {one.kind: one for one in findings if (one.kind, one.excuse) not in known}.values()
        )
        now, amendment = player.last_state["time"] if player.last_state else player.world.time, {}
        if result["outcome"] == "aborted" and not leg.kinds and not leg.link_seconds:
            return  # there is nothing to repair
        if result["outcome"] == "completed":
            if is_extended or "survived" not in verdict.statuses or chance.random() > 0.35:
                return
            is_extended, case.length = True, case.length + 2
            amendment["parameters"] = {"length": case.parameters()["length"]}
        if len(levels) == 1 and chance.random() < 0.15:
            case.level *= chance.choice((0.95, 1.025))
            levels.append(case.level)
            amended_at = max((one.age() for one in player.world.exposures.values()), key=lambda age: age["h"])
            amendment["parameters"] = case.parameters()
        if case.amended_bench and chance.random() < 0.3:
            amendment["bench"] = write(folder / "amended.yaml", case.amended_bench + case.links)
        call = partial(hil.resume, out, **amendment)
