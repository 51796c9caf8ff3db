"""What docs/handoff.md asks of a receiver."""

from enum import Enum


class Rule(Enum):
    SQUITTER = "message", "squitters are transmitted"
    ONCE = "message", "a squitter goes once, and a load never"
    FRAME = "message", "a squitter goes on the air unchanged, as a DF17 with its address"
    LOAD = "message", "loads and masked loads are held"
    REPLIES = "message", "an interrogation gets the load, masked, and zeros once it expires"
    UNKNOWN = "message", "an unknown version, type or register is ignored"
    GAP = "message", "it goes on after a gap in the sequence"
    VELOCITY_YIELDS = "message", "it sends no velocity of its own while the box does"
    STATUS = "message", "register 6,1 carries the box's bits beside its own, until they expire"
    ADVISORY = "message", "a resolution advisory in 6,1 is left whole"
    VELOCITY_RETURNS = "gate", "its own velocity comes back"
    OWN_SQUITTERS = "gate", "its own squitters carry on"
    TORN = "framing", "a torn message is discarded, and the next is taken"
    STALE = "lifetimes", "a squitter is taken within its lifetime, and not after"
    BUSY = "lifetimes", "a squitter that waits too long for the radio is discarded"
    FUTURE = "lifetimes", "a squitter from the future is discarded"
    EXPIRY = "lifetimes", "loads expire when the box is silent"
    LATE_LOAD = "lifetimes", "a load's lifetime runs from its clock"
    DELAY = "lifetimes", "a lasting or creeping delay never becomes usual"
    FALL = "lifetimes", "the usual offset falls to a steady lower one"
    DRIFT = "lifetimes", "the usual offset follows a drift of 200 ppm, and no more"
    SLEW = "lifetimes", "the announced slew is allowed for"
    WRAP = "lifetimes", "the box's clock may wrap"
    REBOOT = "lifetimes", "a new boot makes it forget the box's clock"
    MATCH = "lifetimes", "after a reboot it matches the clocks with no measure"
    BACKLOG = "lifetimes", "a draining backlog is not taken for steady"
    LATE_REBOOT = "lifetimes", "a known delay is remembered across a reboot"
    OLD_BOX = "lifetimes", "with no announcements, a clock that goes back is a reboot"
    MEASURE = "lifetimes", "a measure shows a delay that was there from the start"
    FALSE_MEASURE = "lifetimes", "a measure of another boot, or an impossible one, is ignored"
    RECEIPTS = "receipts", "they come every 500 ms, numbered"
    PROMPT = "receipts", "one comes at once after a MET squitter"
    IDENTITY = "receipts", "they carry the aircraft's address and category"
    CLOCK = "receipts", "their clock counts milliseconds"
    SENT = "receipts", "they name the latest MET squitter, and no other"
    COUNTS = "receipts", "they count what is transmitted and what is discarded"

    def __init__(self, section: str, title: str) -> None:
        self.section = section
        self.title = title


OUT_OF_SIGHT = {
    Rule.REPLIES: "it needs an interrogator",
    Rule.ADVISORY: "it needs a resolution advisory",
    Rule.BUSY: "the bench cannot keep the radio busy",
    Rule.DRIFT: "it would take hours",
}
