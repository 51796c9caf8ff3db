"""The quality stage: finds sources that lie although their words are valid. It runs four times a second.

    vote ─▶ health ─▶ derive ─▶ residuals ─▶ isolate ─▶ persist

vote       A majority of a signal's sources sets the rest aside, before any physics: `voting`.
health     Sources that have stopped: `frozen`, `stuck`. The `spike_guard` has seen each word before all this.
derive     The rate of turn, the gusts and the phase of flight, from the winners: `signals.motion`.
residuals  Each check of `table` measures how far its sources are from what physics allows, as a ratio to
           its limit. It keeps no verdict. There are three forms: signals against each other (`relations`,
           `wind_labels`, `wing`), a change against an integrated rate (`heading`, `height`), and a
           departure from the source's own past (`leaps`, `temperature`).
isolate    Decides which suspects are to blame, and what else a failed sensor spoils.
persist    The one state machine that confirms a fault, and later recovers from it.

No check sees a source that another has rejected, so a known liar is never a witness, and the order of the
table means nothing. A check goes on seeing what it has rejected itself, to tell when that is sound again.

Most of a replay's time goes here. Running the checks less often would let wrong values out for longer.
"""
