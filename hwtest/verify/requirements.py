"""What is judged, and where the appendix asks for it."""

from enum import Enum


class Requirement(Enum):
    HEADER = "A.3.1.2", "type code and weather type code"
    WIND = "A.3.1.2", "wind speed and direction"
    WIND_QUALITY = "A.3.1.2", "wind quality flag"
    TEMPERATURE = "A.3.1.2", "static air temperature"
    PRESSURE = "A.3.1.2", "static pressure"
    HUMIDITY = "A.3.1.2", "humidity"
    CONFIGURATION = "A.3.1.2", "gear and flaps"
    WEIGHT = "A.3.1.2", "weight, by Table A-4"
    TURBULENCE = "A.3.1.2", "turbulence average, peak and delay"
    ICING = "A.3.1.2", "icing"
    WAKE = "A.3.1.2", "wake vortex"
    WINDSHEAR = "A.3.1.2", "windshear and microburst"
    SSM = "A.3.1.2", "failed, test and no-computed-data words are not current"
    PARITY = "A.3.1.2", "words with bad parity are not current"
    PLAUSIBLE = "A.3.1.2", "implausible values are not current"
    SILENCE = "A.3.1.2", "a silent source is not current"
    FALL_BACK = "A.3.1.2", "a failed source gives way to the next"
    ON_GROUND = "A.3.1.2", "no wind on the ground"
    TURNS = "A.3.1.3", "active registers take turns"
    PRIORITY = "A.3.1.3", "a hazard takes every slot"
    SLOT = "A.3.1.3", "the slots keep their period"
    JITTER = "A.3.1.3", "the slots are punctual"
    REFRESH = "A.3.1.3", "registers are loaded twice a second"
    CAPABILITY = "A.3.1.4", "the bit in register 1,7"
    VECTORS = "A.3.2", "ground and air-reference vectors"
    ONE_IN_N = "A.3.2.3", "one velocity squitter in N is the air vector"

    def __init__(self, section: str, title: str) -> None:
        self.section = section
        self.title = title
