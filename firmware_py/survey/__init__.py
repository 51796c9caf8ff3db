"""Finds out what is on an aircraft's buses, and whether a configuration matches it.

log ─▶ traces ─▶ evidence ─▶ ranking ─▶ draft    `init --log` and `monitor --draft`
                                    └─▶ audit    `check --log`

- A gauge is the record of one source: a label on a channel, read as one signal.
- The traces are every gauge's values, sampled once a second.
- A witness is a physical relation between signals, such as bank angle against rate of turn.
- A choice gives each signal one gauge. A finding is how well a choice meets one witness, and the choice's
  misfit sums its findings.
- A habit is how a signal behaves over a flight, for those that no witness covers: the gear, for example.
"""
