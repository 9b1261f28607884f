"""Has a device coach its wearer, as its mode button would, and follows how that goes."""

from collections.abc import Iterator

from myoloop._base.errors import blamed_on, undone_on_failure
from myoloop._device.enums import COACH_PHASES, TASKS, text_of, value_of
from myoloop._device.link.device import Device
from myoloop._device.link.refusals import RefusedError
from myoloop._device.movements import REST

_WORDS = {
    "relaxing": "Lap {lap}: relax. Next is {movement}.",
    "showing": "Lap {lap}: make and hold {movement}.",
    "training": "Training.",
    "storing": "Storing.",
}


def coach(device: Device, task: str) -> Iterator[str]:
    """Gives a line for each step. If it is interrupted, the device aborts."""
    movement, told = REST, None
    device.coach(value_of(task, TASKS))
    with undone_on_failure(lambda: device.pause(True)):
        while (status := device.status()).is_working:
            now = status.coach
            if words := _WORDS.get(COACH_PHASES.get(now.phase, ""), ""):
                movement = text_of(status.coached) or REST
            if told != (told := words.format(lap=now.lap + 1, movement=movement)) and told:
                yield told
            device.wait()
    if status.coach.error:
        with blamed_on(f"at {movement}"):
            raise RefusedError(device.name, status.coach.error)
