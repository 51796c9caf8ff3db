"""ARINC 429 in the datagrams of an acquisition unit. No I/O and no clock.

datagram ─▶ its sender's stream ─▶ in order? ─▶ whole packets ─▶ words, each with its age
            receiver               numbering    chapter10, inetx  sender_clock
"""
