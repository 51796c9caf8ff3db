"""The usual names of common labels that `labels.py` does not decode. They are for display only.

Where kinds of equipment differ, the name is that of an inertial unit, an air data computer or a GNSS unit.
"""

from arinc.labels import LABELS

BNR_NAMES = {
    0o061: "pseudo range",
    0o062: "pseudo range, fine",
    0o063: "range rate",
    0o064: "delta range",
    0o065: "satellite X",
    0o066: "satellite X, fine",
    0o070: "satellite Y",
    0o071: "satellite Y, fine",
    0o072: "satellite Z",
    0o073: "satellite Z, fine",
    0o074: "UTC of measurement",
    0o076: "GNSS altitude",
    0o101: "HDOP",
    0o102: "VDOP",
    0o120: "GNSS latitude, fine",
    0o121: "GNSS longitude, fine",
    0o130: "horizontal integrity limit",
    0o133: "vertical integrity limit",
    0o136: "vertical figure of merit",
    0o140: "UTC, fine",
    0o141: "UTC, fine fractions",
    0o165: "GNSS vertical speed",
    0o166: "GNSS north velocity",
    0o173: "localizer deviation",
    0o174: "glideslope or GNSS east velocity",
    0o204: "baro altitude 1",
    0o207: "maximum airspeed",
    0o215: "impact pressure",
    0o220: "baro altitude 2",
    0o242: "total pressure",
    0o247: "horizontal figure of merit",
    0o252: "baro altitude 4",
    0o317: "magnetic track",
    0o321: "drift angle",
    0o322: "flight path angle",
    0o323: "flight path acceleration",
    0o326: "body pitch rate",
    0o327: "body roll rate",
    0o330: "body yaw rate",
    0o331: "body longitudinal acceleration",
    0o334: "platform heading",
    0o336: "inertial pitch rate",
    0o337: "inertial roll rate",
    0o360: "potential vertical speed",
    0o361: "inertial altitude",
    0o362: "along-track acceleration",
    0o363: "cross-track acceleration",
    0o364: "vertical acceleration",
    0o370: "normal acceleration or GNSS height",
    0o375: "along-heading acceleration",
    0o376: "cross-heading acceleration",
}
BCD_NAMES = {
    0o010: "latitude",
    0o011: "longitude",
    0o012: "ground speed",
    0o013: "true track",
    0o014: "magnetic heading",
    0o017: "runway heading",
    0o033: "ILS frequency",
    0o044: "true heading",
    0o125: "UTC",
    0o234: "baro setting 1, hPa",
    0o235: "baro setting 1, inHg",
    0o236: "baro setting 2, hPa",
    0o237: "baro setting 2, inHg",
}
DISCRETE_WORDS = range(0o270, 0o277)
DISCRETE_NAMES = {
    **{label: f"discrete word {label - 0o267}" for label in DISCRETE_WORDS},
    **dict.fromkeys((0o156, 0o157, *range(0o350, 0o355)), "maintenance data"),
    0o277: "test word",
    0o371: "equipment identifier",
    0o377: "equipment identifier",
}
TWENTY_BIT_LABELS = {0o061, 0o063, 0o064, 0o065, 0o070, 0o072, 0o074, 0o076, 0o110, 0o111, 0o140, 0o361}
"""These have data in their SDI bits."""

NAMES = BNR_NAMES | BCD_NAMES | DISCRETE_NAMES | {number: label.name for number, label in LABELS.items()}
