"""Why a device said no, in a user's words."""

from myoloop._base.errors import MyoloopError
from myoloop._device._native import lib
from myoloop._device.enums import ERRORS

_REFUSALS = {
    lib.ML_ERROR_NO_MEMORY: "has too little memory for this calibration: use fewer channels or"
    " movements",
    lib.ML_ERROR_BUSY: "is busy loading or training: try again in a moment",
    lib.ML_ERROR_NO_CALIBRATION: "has no calibration: calibrate it first",
    lib.ML_ERROR_BAD_RIG: "cannot drive this rig: check its IDs, baud rates and limits",
    lib.ML_ERROR_TOO_MANY_MOVEMENTS: "has no room for another movement: calibrate anew",
    lib.ML_ERROR_NO_REST: "has not been shown rest: add a rest take",
    lib.ML_ERROR_NO_MOVEMENT: "has been shown only rest: add a take of a movement",
    lib.ML_ERROR_NO_SIGNAL: "finds no signal in the takes: check the electrodes and the preset",
    lib.ML_ERROR_UNSOLVABLE: "cannot make a model from these takes: record them again",
    lib.ML_ERROR_CANNOT_LEARN: "has a decoder that does not learn from cues: train with the method"
    " adaptive or rff",
    lib.ML_ERROR_NOT_RECORDED: "has no takes of that movement: add one first",
    lib.ML_ERROR_BAD_TUNING: "cannot use this tuning: check its gains, speeds and ranges",
    lib.ML_ERROR_NO_SUCH_GRIP: "has a rig without that grip: add it to the hand's grips",
    lib.ML_ERROR_HAND_NOT_OPEN: "does that only with an open, empty hand: open it first",
    lib.ML_ERROR_NOT_PARKED: "must first erase flash, which it does only with an open, empty hand"
    " that answers: open the hand, and try again",
    lib.ML_ERROR_NO_FLASH: "has no flash to store anything in: use a board, or myoloop sim",
    lib.ML_ERROR_NEWER_FLASH: "has flash that a newer version wrote: upgrade its firmware",
    lib.ML_ERROR_FLASH_TOO_SMALL: "has too little flash for this: use fewer channels or movements",
    lib.ML_ERROR_FLASH_FAILED: "could not write its flash, and keeps what it had: try again, and"
    " replace the board if that fails too",
    lib.ML_ERROR_NOT_STORED: "has not stored that: choose another calibration, or flash one",
    lib.ML_ERROR_BATTERY_LOW: "stores nothing while its battery is low: charge it",
    lib.ML_ERROR_COACHING: "is calibrating its wearer: wait, or abort that with either button",
    lib.ML_ERROR_PORT_NOT_READY: "has a hand or wrist that is not ready: see what doctor says",
    lib.ML_ERROR_ABORTED: "was stopped by a button, and keeps what it had: tap mode to resume",
    lib.ML_ERROR_NOT_FOLLOWED: "felt no effort follow its cue: check the electrodes, and make each"
    " movement firmly as it is shown",
    lib.ML_ERROR_UNRELIABLE: "did not recognise a movement when it was repeated: try again, and"
    " make each one the same way every time",
    lib.ML_ERROR_BAD_CHANNEL: "has a bad electrode: moisten the skin, or mend the one that"
    " doctor names",
    lib.ML_ERROR_NO_SAMPLES: "gets no samples to calibrate with: check its sensor, or use"
    " calibrate --emg",
    lib.ML_ERROR_CHECKSUM: "finds that calibration damaged: restore another, or flash one",
}


class RefusedError(MyoloopError):
    """The device understood a request, and said no."""

    def __init__(self, name: str, error: int) -> None:
        word = ERRORS.get(error, f"error {error}").replace("_", " ")
        fallback = f"refused a request ({word}): check that it runs this version of myoloop"
        super().__init__(f"{name} {_REFUSALS.get(error, fallback)}.")
        self.error = error
