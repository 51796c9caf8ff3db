"""Which of our messages a squitter is, by the first byte of its payload."""

from firmware_py.core.messages.table import MET_FORMATS
from registers import bds09, wx

MET_TYPE_CODES = (23, 24, 25, 26, 27, 30)
"""Those that the MET formats can be given, since the appendix assigns none."""

_MET_BY_SUBTYPE, _WX_BY_SUBTYPE = dict(enumerate(MET_FORMATS)), dict(enumerate(wx.SQUITTERS))


def register_of(payload: bytes, met_type_code: int) -> str | None:
    """None if it is not ours. If the MET formats have the Wx messages' type code, it is taken for MET."""
    type_code, subtype = payload[0] >> 3, payload[0] >> 1 & 3
    if type_code == bds09.TYPE_CODE:
        return "09"
    if type_code == met_type_code:
        return _MET_BY_SUBTYPE.get(subtype)
    if type_code == wx.TYPE_CODE:
        return _WX_BY_SUBTYPE.get(subtype)
    return "61" if payload[0] == wx.EMERGENCY_STATUS_HEADER else None
