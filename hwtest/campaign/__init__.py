"""The fault campaign: flights of JSBSim with random faults, judged against their own truth.

    trials ─▶ sortie: flight ─▶ sensors ─▶ mishaps ─▶ words ─▶ the core ─▶ sent
                         └────────────── the truth ─────────▶ judge ─▶ outcome ─▶ targets, tally

Everything about a flight follows from the campaign's seed and the flight's number, so one can be flown again.
"""
