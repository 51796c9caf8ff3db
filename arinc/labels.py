"""The standard labels, one row each."""

from dataclasses import dataclass

from arinc.encodings import Bcd, Bnr, Utc, UtcDate, UtcTime


@dataclass(frozen=True)
class Label:
    number: int
    name: str
    unit: str
    encoding: Bnr | Bcd | Utc
    interval_ms: float
    """The longest time between two words that the standard allows."""


LABELS = {
    label.number: label
    for label in (
        Label(0o015, "wind speed", "kt", Bcd(3), 500),
        Label(0o016, "wind direction", "°", Bcd(3), 500),
        Label(0o075, "gross weight", "lb", Bnr(1_310_720, 15), 200),
        Label(0o103, "GNSS true track", "°", Bnr(180, 15), 1000),
        Label(0o110, "GNSS latitude", "°", Bnr(180, 20), 1000),
        Label(0o111, "GNSS longitude", "°", Bnr(180, 20), 1000),
        Label(0o112, "GNSS ground speed", "kt", Bnr(4096, 15), 1000),
        Label(0o113, "humidity", "%", Bnr(100, 9), 500),  # the interval is our own; none is published
        Label(0o137, "flap angle", "°", Bnr(180, 12), 200),
        Label(0o147, "magnetic variation", "°", Bnr(180, 12), 1000),
        Label(0o150, "UTC", "s", UtcTime(), 1000),
        Label(0o164, "radio height", "ft", Bnr(8192, 16), 50),
        Label(0o203, "pressure altitude", "ft", Bnr(131_072, 17), 62.5),
        Label(0o205, "Mach", "", Bnr(4.096, 16), 125),
        Label(0o206, "computed airspeed", "kt", Bnr(1024, 14), 125),
        Label(0o210, "true airspeed", "kt", Bnr(2048, 15), 125),
        Label(0o211, "total air temperature", "°C", Bnr(512, 11), 500),
        Label(0o212, "altitude rate", "ft/min", Bnr(32_768, 11), 62.5),
        Label(0o213, "static air temperature", "°C", Bnr(512, 11), 500),
        Label(0o217, "static pressure", "inHg", Bnr(64, 16), 125),
        Label(0o221, "indicated angle of attack", "°", Bnr(180, 12), 62.5),
        Label(0o233, "static air temperature", "°C", Bcd(3), 500),
        Label(0o241, "corrected angle of attack", "°", Bnr(180, 12), 62.5),
        Label(0o245, "uncorrected static pressure", "hPa", Bnr(2048, 16), 125),
        Label(0o246, "corrected static pressure", "hPa", Bnr(2048, 16), 125),
        Label(0o260, "date", "", UtcDate(), 1000),
        Label(0o310, "latitude", "°", Bnr(180, 20), 200),
        Label(0o311, "longitude", "°", Bnr(180, 20), 200),
        Label(0o312, "ground speed", "kt", Bnr(4096, 15), 50),
        Label(0o313, "true track", "°", Bnr(180, 15), 50),
        Label(0o314, "true heading", "°", Bnr(180, 15), 50),
        Label(0o315, "wind speed", "kt", Bnr(256, 8), 100),
        Label(0o316, "wind direction", "°", Bnr(180, 8), 100),
        Label(0o320, "magnetic heading", "°", Bnr(180, 15), 50),
        Label(0o324, "pitch", "°", Bnr(180, 14), 20),
        Label(0o325, "roll", "°", Bnr(180, 14), 20),
        Label(0o332, "body lateral acceleration", "g", Bnr(4, 12), 20),
        Label(0o333, "body normal acceleration", "g", Bnr(4, 12), 20),
        Label(0o335, "track angle rate", "°/s", Bnr(32, 11), 20),
        Label(0o365, "inertial vertical speed", "ft/min", Bnr(32_768, 15), 40),
        Label(0o366, "north velocity", "kt", Bnr(4096, 15), 200),
        Label(0o367, "east velocity", "kt", Bnr(4096, 15), 200),
    )
}
