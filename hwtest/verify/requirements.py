"""What is judged, and where the appendix asks for it."""

from enum import Enum

_OFF = "it is switched off, or its signals are not mapped"
_NO_CHECKS = "the cross-checks are off, or no mapped signal has a witness"


class Requirement(Enum):
    LIFETIME = "handoff", "the transponder finds every message within its lifetime"
    REGISTER_44 = "A.3.1.1", "register 4,4", _OFF
    REGISTER_45 = "A.3.1.1", "register 4,5", _OFF
    REGISTER_50 = "Doc 9871", "register 5,0", _OFF
    REGISTER_60 = "Doc 9871", "register 6,0", _OFF
    HEADER = "A.3.1.2", "type code and weather type code"
    SQUITTERS = "A.3.1.2", "a squitter carries what its register holds"
    WIND = "A.3.1.2", "wind speed and direction"
    WIND_QUALITY = "A.3.1.2", "wind quality flag"
    TEMPERATURE = "A.3.1.2", "static air temperature"
    PRESSURE = "A.3.1.2", "static pressure"
    HUMIDITY = "A.3.1.2", "humidity"
    CONFIGURATION = "A.3.1.2", "gear and flaps"
    WEIGHT = "A.3.1.2", "weight, by Table A-4"
    TURBULENCE = (
        "A.3.1.2",
        "turbulence average, peak and delay",
        "edr is not mapped, and estimates are not judged",
    )
    ICING = "A.3.1.2", "icing"
    WAKE = "A.3.1.2", "wake vortex"
    WINDSHEAR = "A.3.1.2", "windshear and microburst"
    SSM = "A.3.1.2", "failed, test and no-computed-data words are not current"
    PARITY = "A.3.1.2", "words with bad parity are not current"
    SDI = "A.3.1.2", "words with another SDI are not read", "no source names an SDI"
    PLAUSIBLE = "A.3.1.2", "implausible values are not current", "no source can carry one"
    SILENCE = "A.3.1.2", "a silent source is not current"
    FALL_BACK = "A.3.1.2", "a failed source gives way to the next", "no field has a second way to be filled"
    PARTS = "A.3.1.2", "a signal made from several words needs each of them", "no MET field has such a signal"
    CONSTANT = "A.3.1.2", "a constant is sent as it was typed", "no MET field has one"
    ON_GROUND = "A.3.1.2", "no wind or velocity on the ground"
    SPIKE = (
        "quality",
        "one wrong word does not go out",
        "the spike guard is off, or no source waits for a word",
    )
    CROSS_CHECKS = "quality", "a lasting lie does not go out", _NO_CHECKS
    NO_FALSE_ALARM = "quality", "sound values go out, and come back after a lie", _NO_CHECKS
    TURNS = "A.3.1.3", "active registers take turns"
    PRIORITY = "A.3.1.3", "a hazard takes every slot", "it needs both a routine field and a hazard"
    CRUISE = "A.3.1.3", "format 1 waits 30 s in cruise", "it is switched off, or lacks an altitude or a rate"
    SLOT = "A.3.1.3", "the slots keep their period"
    JITTER = "A.3.1.3", "the slots are punctual"
    REFRESH = "A.3.1.3", "registers are loaded twice a second, and expire"
    CAPABILITY = "A.3.1.4", "the bit in register 1,7", "it is switched off, or no field can be filled"
    VECTORS = (
        "A.3.2",
        "ground and air-reference vectors",
        "they are switched off, or their signals are not mapped",
    )
    VELOCITY_TIMING = "A.3.2.3", "velocity squitters come punctually twice a second", "there are none"
    ONE_IN_N = "A.3.2.3", "one velocity squitter in N is the air vector", "it needs both vectors"
    BOOST_HEIGHT = "A.2", "the boost sends format 1 by height", _OFF
    BOOST_CHANGE = "A.2", "the boost sends a change within 4 s, and for at most 24 s", _OFF
    BOOST_CAP = "A.3.1.3", "the boost keeps under its cap", _OFF
    WX_FIELDS = "lib1090", "the fields of registers 6,8, 6,9 and 6,A", _OFF
    WX_RATES = "lib1090", "the Wx squitters, and when they go", _OFF
    WX_EDR = "lib1090", "the last minute's EDR in register 6,1", "it is switched off, or edr is not mapped"
    GATE_COMMAND = (
        "gate",
        "`transmit off` stops everything",
        "no gate is configured, or the box is a real one",
    )
    GATE_SWITCH = "gate", "the cockpit switch stops everything", "transmit_switch is not mapped"
    GATE_LIMITS = "gate", "nothing goes out beyond a limit, or without its signal", "[transmit] sets no limit"

    def __init__(
        self, section: str, title: str, why_not_applicable: str = "its signals are not mapped"
    ) -> None:
        self.section = section
        self.title = title
        self.why_not_applicable = why_not_applicable
