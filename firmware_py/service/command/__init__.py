"""How `transmit` and `mark` reach the running service.

A client connects to the `door`, a Unix socket, and sends one packet: "on", "off", or "mark " and a text. The
`desk` obeys from inside the loop, and answers with one packet of JSON. `saved` keeps an off on the disk.
"""
