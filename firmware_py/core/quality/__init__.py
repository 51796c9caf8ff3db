"""The quality stage: finds sources that lie although their words are valid.

The checks in `table` run in order, four times a second. Each sees only the sources that the checks before
it have left, so a known liar is never a witness against another source. A check goes on seeing what it has
rejected itself, and so can tell when that agrees again. What is left at the end is the tick's `AirState`:
the next source, or a derived value, takes the place of one that was rejected.

    the source      right ......| wrong ..........................| right ................
    the check       agrees .........| doubts .....................| agrees ...............
    its value       used ...............| rejected ..............................| used ..
                                    patience                       comeback

A doubt must last for the check's patience, unless it is gross or a source has only just been heard. When a
rejection begins, the weather takes out what that source gave it in the last seconds. The source comes back
once it has agreed for the comeback time. While the check cannot tell, a rejected source stays out.
"""
