"""The aircraft's side: ARINC 429 as it is encoded, bridged and logged."""
