"""The fault campaign: generated flights with random faults, judged against their own truth.

    fleet ─▶ flight, in its weather ─▶ sensors ─▶ mishaps ─▶ the core ─▶ hand-offs
                      └──────────────── the truth ─────────────────────────▶ judge ─▶ tally

Everything about a flight follows from the campaign's seed and the flight's number, so one can be flown again.
"""
