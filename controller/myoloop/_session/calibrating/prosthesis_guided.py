"""Has a device guide its wearer, as its mode button would, and follows how that goes."""

from collections.abc import Iterator

from myoloop._base.errors import blamed_on, undone_on_failure
from myoloop._device.enums import Task
from myoloop._device.link.device import Device
from myoloop._device.link.refusals import RefusedError
from myoloop._device.movements import REST

_WORDS = {
    "relaxing": "Round {round}: relax. Next is {movement}.",
    "showing": "Round {round}: make and hold {movement}.",
    "training": "Training.",
    "storing": "Storing.",
}


def guide_wearer(device: Device, task: Task) -> Iterator[str]:
    """Gives a line for each step. If it is interrupted, the device aborts."""
    movement, told = REST, None
    device.start_task(task)
    with undone_on_failure(lambda: device.pause("on")):
        while (status := device.status()).is_working:
            now = status.guidance
            if words := _WORDS.get(now.phase, ""):
                movement = status.guided_movement
            if told != (told := words.format(round=now.round, movement=movement)) and told:
                yield told
            device.wait()
    if error := status.guidance.error:
        with blamed_on(f"at {movement}"):
            raise RefusedError(device.name, error)
