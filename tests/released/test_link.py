"""Today's device answers a scripted conversation as the released one did, in link.txt.

Each line there is a frame as it was on the wire. Requests that only pass time or carry bulk have
sequence number 0, and are left out.
"""

import struct
from functools import cache
from itertools import zip_longest

from myoloop._device._native import lib
from released.outside import TUNING, Device, bodies, framed, signal, two_servo_rig
from released.pins import FORMATS, recorded

REQUESTS = """HELLO GET_STATUS GET_LEVELS SAMPLES STEP UPLOAD DOWNLOAD TAKE TRAIN RIG PAUSE
    SUBSCRIBE CUE FORGET TUNE GRIP PRESS JOG SAVE RESTORE GET_HEALTH GET_EVENTS GET_USAGE GET_RIG
    GET_TUNING COACH"""
REPLIES = "RESULT IDENTITY STATUS LEVELS CHUNK HEALTH EVENTS USAGE PRESENT_RIG PRESENT_TUNING"
UNASKED = "EVENT DECISION SENSED"
NAMES = {
    number: name
    for first, group in ((1, REQUESTS), (64, REPLIES), (96, UNASKED))
    for number, name in enumerate(group.split(), first)
}
TYPES = {name: number for number, name in NAMES.items()}
# A client counts what these hold by their length, so nothing can be appended to them.
LISTS = ("LEVELS", "CHUNK", "HEALTH", "EVENTS", "SENSED")
RESERVED = {"IDENTITY": slice(7, 8), "STATUS": slice(229, 232)}
NO_ANGLE = -32768
CLOSE = (0, 1, 0, 0, 0, 0, 0, 0)


def grasp_tuning():
    grasp = (b"grasp", 800, 5000, 12000, 15000, 400, 4096, 16384, 16384, 2000, 1)
    return struct.pack(TUNING, *grasp, *(b"", *[0] * 10) * 7, 2, 0)


class Conversation:
    def __init__(self):
        self.device, self.link = Device(), []
        self._sequence, self._index = 0x70, 0  # which soon counts through the bytes to be stuffed
        self._pose = [1000, 1000, *[NO_ANGLE] * 4]

    def send(self, wire):
        answer = self.device.exchange(wire)
        assert answer == b"".join(map(framed, bodies(answer)))
        self.link += [framed(body) for body in bodies(answer) if body[0] in NAMES]

    def ask(self, name, layout="", *fields, data=b""):
        self._sequence = self._sequence % 255 + 1
        head = struct.pack(f"<BB{layout}", TYPES.get(name, name), self._sequence, *fields)
        self.link.append(framed(head + data))
        self.send(self.link[-1])

    def tell(self, name, payload=b""):
        self.send(framed(bytes([TYPES[name], 0]) + payload))

    def samples(self, rows, cell_bytes=2):
        """The stored calibrations take a count times 2^9."""
        shift = 8 if cell_bytes == 2 else 0
        head = struct.pack("<IHBB", self._index, 4, cell_bytes, shift)
        self._index += len(rows)
        cells = (int(count) << 9 - shift for count in rows.ravel())
        return head + b"".join(cell.to_bytes(cell_bytes, "little", signed=True) for cell in cells)

    def wear(self, movement, ticks, stuck=None):
        rows = signal(movement, 2 * ticks, self._index)
        if stuck is not None:
            rows[:, stuck] = 2047
        for pair in rows.reshape(ticks, 2, 4):
            self.tell("STEP", self.samples(pair))
            self._be_the_bridge()

    def _be_the_bridge(self):
        """Its servos reach their goals at once."""
        if wire := self.device.hand_output():
            (body,) = bodies(wire)
            if body[1:]:
                self._pose = struct.unpack("<6h", body[1:])
            self.device.hand_receive(framed(b"P\0\2\0" + struct.pack("<6h", *self._pose)))


def meet_and_upload(talk):
    talk.ask("HELLO")
    talk.ask("GET_STATUS")
    talk.ask("GET_LEVELS")  # no calibration
    talk.ask(63)  # no such request
    talk.ask("PAUSE")  # too short
    talk.send(framed(b"\1\1")[:-2] + b"\0\x7e")  # a bad checksum, which is only counted
    image = (FORMATS / "calibration-v1-adaptive.myo").read_bytes()
    talk.ask("UPLOAD", "II", 64, len(image), data=image[64:72])  # out of order
    talk.ask("UPLOAD", "II", 0, len(image), data=image[:64])
    for offset in range(64, len(image), 1024):
        talk.tell("UPLOAD", struct.pack("<II", offset, len(image)) + image[offset:][:1024])
    talk.ask("TRAIN")  # busy
    talk.ask("STEP")
    talk.ask("DOWNLOAD", "IHH", 0, 0, 0)
    talk.ask("DOWNLOAD", "IHH", len(image) - 16, 0, 0)


def set_up_and_store(talk):
    talk.ask("RIG", data=two_servo_rig())
    talk.ask("TUNE", data=grasp_tuning())
    talk.ask("GET_RIG")
    talk.ask("GET_TUNING")
    lib.ml_device_set_battery(talk.device.pointer, 3900)
    talk.wear("rest", 100)
    talk.ask("SAVE", "B", 6)  # not parked
    talk.ask("PAUSE", "B", 1)
    talk.ask("PRESS", "HH", 0, 300)
    talk.wear("rest", 40)
    talk.ask("SAVE", "B", 6)
    talk.wear("rest", 20)
    talk.ask("DOWNLOAD", "IHH", 3900, 1, 2)
    talk.ask("DOWNLOAD", "IHH", 0, 1, 1)  # not stored
    talk.ask("JOG", "BBh", 0, 1, 9000)
    talk.wear("rest", 10)
    talk.ask("GET_STATUS")
    talk.ask("PAUSE", "B", 0)


def follow(talk):
    talk.wear("rest", 40)
    talk.ask("GRIP", "B", 2)  # not in the rig
    talk.ask("GRIP", "B", 1)
    talk.wear("rest", 30)
    talk.wear("close", 50)
    talk.ask("SUBSCRIBE", "BB", 1, 1)
    talk.ask("SAMPLES", data=talk.samples(signal("close", 8)))
    talk.ask("STEP", data=talk.samples(signal("close", 8, 1), cell_bytes=3))
    talk.device.sense(signal("close", 3))
    talk.ask("SUBSCRIBE", "BB", 0, 0)
    talk.ask("GET_LEVELS")
    talk.ask("GET_STATUS")


def learn(talk):
    talk.ask("CUE", "II8h", talk._index, 64, 0, 16384, *[0] * 6)
    talk.wear("close", 40)
    talk.ask("GET_STATUS")
    talk.ask("PAUSE", "B", 2)
    talk.ask("TAKE", "II8b", talk._index, 120, *CLOSE)
    talk.wear("close", 64)
    talk.ask("DOWNLOAD", "IHH", 0, 0, 0)  # not until it is trained
    talk.ask("FORGET", "8bHH", *CLOSE, 1, 1)
    talk.wear("rest", 2)
    talk.ask("TRAIN")
    talk.wear("rest", 40)
    talk.ask("GET_STATUS")
    talk.ask("RESTORE", "B", 2)
    talk.wear("rest", 20)
    talk.ask("PAUSE", "B", 0)


def be_coached_and_fail(talk):
    talk.ask("PRESS", "HH", 0, 300)
    talk.wear("rest", 100)
    talk.ask("COACH", "B", 0)
    talk.wear("rest", 10)
    talk.ask("GET_STATUS")
    talk.ask("TRAIN")  # it is coaching
    talk.ask("PAUSE", "B", 1)
    talk.wear("rest", 200)
    talk.wear("rest", 100, stuck=3)
    talk.ask("GET_HEALTH")
    talk.ask("GET_EVENTS")
    talk.ask("GET_USAGE")


@cache
def conversation():
    talk = Conversation()
    for part in (meet_and_upload, set_up_and_store, follow, learn, be_coached_and_fail):
        part(talk)
    return talk


def released_frames():
    wires = conversation().link
    return recorded("link.txt", ((NAMES.get(bodies(w)[0][0], "UNKNOWN"), w) for w in wires))


def as_released(payload, name, old):
    """Today's payload, without the differences that a later release is allowed."""
    payload = bytearray(payload if name in LISTS else payload[: len(old)])
    if name in RESERVED:
        payload[RESERVED[name]] = old[RESERVED[name]]
    if name == "IDENTITY":
        now, then = (struct.unpack_from("<IxB2xI", data) for data in (payload, old))
        if now[0] >= then[0]:  # its memory
            payload[0:4] = old[0:4]
        if now[1] >= then[1]:  # the newest format that it reads
            payload[5] = old[5]
        if now[2] >= then[2] - 256:  # its room in flash, a little of which larger settings take
            payload[8:12] = old[8:12]
    return bytes(payload)


def test_the_device_answers_as_the_released_one_did():
    for line, wires in enumerate(zip_longest(released_frames(), conversation().link), 1):
        assert None not in wires, f"one conversation ends at line {line} of link.txt"
        old, new = (bodies(wire)[0] for wire in wires)
        name = NAMES.get(old[0])
        if old[0] >= TYPES["RESULT"] and old[0] == new[0]:
            new = new[:2] + as_released(new[2:], name, old[2:])
        assert framed(new).hex(" ") == wires[0].hex(" "), f"{name}, on line {line} of link.txt"


def test_every_released_message_is_recorded_and_every_request_succeeds():
    frames = [bodies(wire)[0] for wire in released_frames()]
    assert {body[0] for body in frames} >= NAMES.keys()
    failed = {body[1] for body in frames if body[0] == TYPES["RESULT"] and body[2]}
    granted = {NAMES[body[0]] for body in frames if body[0] < 64 and body[1] not in failed}
    assert granted == set(REQUESTS.split())
