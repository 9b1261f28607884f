from typing import TYPE_CHECKING

from myoloop._cli import options

if TYPE_CHECKING:
    from myoloop._calibration import Calibration


def inspect(cal: options.Cal) -> None:
    """Show what a calibration holds."""
    from myoloop._calibration import load

    calibration = load(cal)
    for name, value in _facts(calibration).items():
        print(f"{name:<12}{value}")
    print("", *_movement_table(calibration), sep="\n")
    for warning in calibration.warnings:
        print(f"warning: {warning}")


def _facts(calibration: "Calibration") -> dict[str, str]:
    from myoloop._native import lib

    setup, header = calibration._setup, calibration._view.header
    sample_ms = 1000 / calibration.rate_hz
    shown = {part for name in calibration.movements for part in name.split("+")}
    dofs = []
    for dof in calibration._dofs:
        directions = (f"{to:+} {name}" for name, to in dof.movements.items() if name in shown)
        dofs.append(f"{dof.name} ({', '.join(directions)})")
    return {
        "format": f"version {header.version}, {header.size} bytes, checksum {header.checksum:08x}",
        "signal": f"{calibration.channels} channels at {calibration.rate_hz:g} Hz, full scale"
        f" {calibration._full_scale:g}, mains {setup.mains_hz} Hz",
        "front end": f"{calibration.preset}: {setup.band_sections + setup.envelope_sections} filter"
        f" sections, a window of {setup.window_samples * sample_ms:.3g} ms every"
        f" {setup.step_samples * sample_ms:.3g} ms",
        "decoder": f"{calibration.method}, averaged over {setup.smoothing_taps}, dead zone"
        f" {setup.dead_zone / lib.ML_ONE:.2f}, full output at {setup.full_output / lib.ML_ONE:.2f}",
        "DOFs": "; ".join(dofs),
        "memory": f"{lib.ml_device_size(setup) / 1024:.0f} kB on a device",
    }


def _movement_table(calibration: "Calibration") -> list[str]:
    width = max(map(len, ["movement", *calibration.movements]))
    return [f"{'movement':<{width}}  takes  windows  mean amplitude  strongest channel"] + [
        f"{shown.name:<{width}}  {shown.takes:>5}  {shown.windows:>7}"
        f"  {shown.mean_amplitudes.mean():>14.4g}  {shown.mean_amplitudes.argmax() + 1:>17}"
        for shown in calibration._shown
    ]
