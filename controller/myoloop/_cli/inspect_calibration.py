"""What `inspect` prints for a calibration."""

from collections.abc import Iterator

from myoloop._base.errors import counted
from myoloop._cli.verdict import verdict_lines
from myoloop._device._native import lib
from myoloop._device.calibration import Calibration


def show_calibration(calibration: Calibration) -> None:
    for name, value in _facts(calibration).items():
        print(f"{name:<12}{value}")
    print("", *_movement_table(calibration), "", *verdict_lines(calibration), sep="\n")


def _facts(calibration: Calibration) -> dict[str, str]:
    setup, header = calibration._setup, calibration._view.header
    sample_ms = 1000 / calibration.rate_hz
    shown = {part for name in calibration.movements for part in name.split("+")}
    used = [str(channel + 1) for channel in calibration.used_channels]
    sections = setup.band_sections + setup.envelope_sections
    dofs = []
    for dof in calibration._dofs:
        directions = (f"{to:+} {name}" for name, to in dof.movements.items() if name in shown)
        dofs.append(f"{dof.name} ({', '.join(directions)})")
    return {
        "format": f"version {header.version}, {header.size} bytes, checksum {header.checksum:08x}",
        "signal": f"{counted(calibration.channels, 'channel')} at {calibration.rate_hz:g} Hz, full"
        f" scale {calibration._full_scale:g}, mains {setup.mains_hz} Hz",
        "front end": f"{calibration.preset}: {counted(sections, 'filter section')},"
        f" a window of {setup.window_samples * sample_ms:.3g} ms every"
        f" {setup.step_samples * sample_ms:.3g} ms",
        "channels": "all" if len(used) == calibration.channels else ",".join(used),
        "decoder": ", ".join(_decoder_facts(calibration)),
        "DOFs": "; ".join(dofs),
        "memory": f"{lib.ml_device_size(setup) / 1024:.0f} kB on a device",
    }


def _decoder_facts(calibration: Calibration) -> Iterator[str]:
    setup, lesson = calibration._setup, calibration._view.lesson.head
    step_s = setup.step_samples / calibration.rate_hz
    yield calibration.method
    if setup.feature_count:
        sigma = setup.kernel_width / 2**lib.ML_FACTOR_BITS
        yield f"{setup.feature_count} features, sigma {sigma:.2f}, seed {setup.seed}"
    if setup.dofs_at_once > 1:
        yield f"up to {setup.dofs_at_once} DOFs at once{' by LET' * setup.uses_let}"
    if lesson:
        learnt_s, memory_s = lesson.weight / 2**16 * step_s, setup.memory_updates * step_s
        yield f"{learnt_s:.0f} s of cues in a memory of {memory_s:.0f} s"
    yield f"averaged over {counted(setup.smoothing_taps, 'update')}"
    if setup.dead_zone:
        yield f"dead zone {setup.dead_zone / lib.ML_ONE:.2f}"
        yield f"full output at {setup.full_output / lib.ML_ONE:.2f}"


def _movement_table(calibration: Calibration) -> list[str]:
    width = max(map(len, ["movement", *calibration.movements]))
    return [f"{'movement':<{width}}  windows  mean amplitude  strongest channel"] + [
        f"{shown.name:<{width}}  {shown.windows:>7}"
        f"  {shown.mean_amplitudes.mean():>14.4g}  "
        f"{calibration.used_channels[shown.mean_amplitudes.argmax()] + 1:>17}"
        for shown in calibration._shown
    ]
