"""Any of our registers in engineering units, for people to read."""

from collections.abc import Mapping

from registers import bds09, bds17, wx
from registers.bds44 import BDS44_FORMS
from registers.bds45 import BDS45
from registers.bds50 import BDS50
from registers.bds60 import BDS60
from registers.layout import Fields
from registers.met1 import MET1
from registers.met2 import MET2, weight_step_lb

_FIXED_LAYOUTS = {"met1": MET1, "met2": MET2, "45": BDS45, "50": BDS50, "60": BDS60}
_WX_LAYOUTS = wx.SQUITTERS | {"61": wx.EMERGENCY_STATUS}
REGISTERS = ("met1", "met2", "09", "17", "44", "45", "50", "60", *_WX_LAYOUTS)
# These Wx fields cannot say "no data", and mean nothing without the field that they describe.
_DESCRIBES = {
    "temperature_is_static": "temperature_c",
    "airspeed_is_true": "airspeed_kt",
    "heading_is_magnetic": "heading_deg",
    "edr_peak_offset_s": "edr_peak",
}


def decode(
    register: str, payload: bytes, category: str = "A0", temperature_form: str = "signed"
) -> dict[str, float | None]:
    """The fields by name. The category scales format 2's weight; the form is register 4,4's."""
    if register == "17":
        return {f"bit_{bit}": 1 for bit in bds17.parse(payload)}
    if register == "09":
        subtype = bds09.subtype_of(payload)
        known = bds09.SUBTYPES[subtype].parse(payload) if subtype in bds09.SUBTYPES else {}
        return {"subtype": subtype, **known}
    if register == "44":
        layout = BDS44_FORMS[temperature_form]
        return layout.parse(payload) if any(payload) else dict.fromkeys(layout.fields)
    if register in _WX_LAYOUTS:
        fields = _WX_LAYOUTS[register].parse(payload)
        fields |= {name: None for name, other in _DESCRIBES.items() if fields.get(other, 0) is None}
        return {**wx.transponders_part(payload), **fields} if register == "61" else fields
    fields = _FIXED_LAYOUTS[register].parse(payload)
    if register == "met2" and (step_lb := weight_step_lb(category)):
        code = fields["weight_code"]
        fields["weight_lb"] = None if code is None else code * step_lb
    return fields


def with_text(fields: Fields) -> dict[str, float | str | None]:
    """The same, but with text for the two fields that are not numbers."""
    texts = {}
    if (code := fields.get("aircraft_type")) is not None:
        texts["aircraft_type"] = wx.aircraft_type_text(int(code))
    if (code := fields.get("mode_a")) is not None:
        texts["mode_a"] = f"{code:04.0f}"
    return {**fields, **texts}


def summary(fields: Mapping[str, float | str | None]) -> str:
    """The fields that hold data, on one line."""
    shown = [
        f"{name}={value}" if isinstance(value, str) else f"{name}={value + 0:.7g}"
        for name, value in fields.items()
        if value is not None and not name.startswith(("type_code", "reserved", "intent"))
    ]
    return " ".join(shown) or "no data"
