"""A recorded sortie of the real loop, on a clock that the test moves, with a transponder that answers."""

from dataclasses import replace

from firmware_py import Core
from firmware_py.config.service import Recording
from firmware_py.links.link import InputLink
from firmware_py.recording.flight_store import FlightStore
from firmware_py.service.delivery import Delivery
from firmware_py.service.far_end import FarEnd
from firmware_py.service.loop import Loop
from tests.support import AIRCRAFT, config_of
from tests.support.gate import LIMITS, SIGNALS, words
from tests.support.wire import SERIAL, Wire
from tests.support.world import PatientRecorder, World

TEXT = f"{AIRCRAFT}[met]\nslot_s = 2\n{SERIAL}{LIMITS}{SIGNALS}"


def sortie(folder, crew, seconds=60, change=lambda time_s: {}, wire=None, **recording):
    """`crew` has, by time, "on", "off" or the text of a mark. Gives the recording's folder."""
    rows = [
        (time_us, 0, each)
        for time_us in range(0, seconds * 10**6 + 1, 100_000)
        for each in words(**change(time_us / 1e6))
    ]
    config, crew = config_of(TEXT), sorted(crew.items(), reverse=True)
    recorder = PatientRecorder(FlightStore(folder, Recording(folder, **recording), TEXT))
    world, bridge = World(rows, recorder), InputLink("in", None)
    end = FarEnd(config.outputs[0], config.outputs[0].link([]), config.aircraft)
    bridge.port, end.link.port = world, wire or Wire()
    core = Core(replace(config, hears_transponder=True))
    world.loop = Loop(core, world, [bridge], Delivery([end], world), recorder)

    def take_commands(now_us):
        if crew and now_us >= crew[-1][0] * 1e6:
            if (said := crew.pop()[1]) in ("on", "off"):
                world.loop.command(now_us, said == "on")
            else:
                recorder.add_event(now_us, "mark", text=said)

    world.loop.take_commands = take_commands
    world.run()
    return recorder.store.flight
