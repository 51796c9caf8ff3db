"""What a stream's counters mean, with the cure."""

from collections.abc import Mapping

_OF_ANY_STREAM = {
    "contested_words": "two senders give the same channels, so neither is used; name the right one as sender",
    "late_words": "words come over 2 s after their time stamps, and count as that old; see the sender's load",
    "sender_losses": "the sender is overloaded, and drops data; have it send fewer channels",
    "lost_datagrams": "datagrams are lost; check the network, and raise net.core.rmem_max",
    "damaged_packets": "packets are cut or damaged, or are not ARINC 429; check the sender and the stream",
    "sender_restarts": "the sender has started its count again",
    "flagged_packets": "the sender flags errors in its data or its clock; see its own status",
}
_OF_A_STREAM_WITH_NO_WORDS = {
    "format_2_datagrams": "Chapter 10's format 2 is not read; set the sender to format 1 or 3",
    "other_senders": "datagrams come only from other senders; check sender",
    "other_streams": "datagrams come only of other streams; check stream_id",
    "unnumbered_words": "words come only on channels that are not this input's; check first_channel",
    "out_of_order_datagrams": "datagrams are not numbered in order; a restart, or two streams on one port",
    "repeated_datagrams": "the same datagrams come again and again; restart the sender",
    "incomplete_packets": "packets lack some of their segments; check the sender and the network",
    "other_packets": "packets come, but none of ARINC 429; have the sender publish those channels",
    "datagrams": "datagrams come, but not in this framing; check framing and port",
}


def trouble(counts: Mapping[str, int]) -> str | None:
    """The most serious trouble that a link's counters show, if any."""
    has_words = counts.get("words") or counts.get("stale_words")
    texts = _OF_ANY_STREAM if has_words else _OF_ANY_STREAM | _OF_A_STREAM_WITH_NO_WORDS
    return next((text for name, text in texts.items() if counts.get(name)), None)
