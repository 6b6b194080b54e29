"""The fault study: seeded scenarios on every rig, judged by what the simulated plant really went through.

`cases` has the benches and sequences, `story` draws what happens to them, `player` acts it out, `harm`
judges the results, and `owners` switches one protection off to show that the study can fail.
"""
