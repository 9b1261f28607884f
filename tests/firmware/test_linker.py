"""The linker script is what holds an image to the board's budgets."""

import subprocess

import pytest

from support.needs import ROOT, need_tool

BUDGET_BYTES, STACK_BYTES = 128 * 1024, 2048


@pytest.mark.parametrize("excess", [0, 8])
@pytest.mark.parametrize(
    ("region", "section", "room"),
    [("CODE", ".rodata", BUDGET_BYTES), ("RAM", ".device", BUDGET_BYTES - STACK_BYTES)],
)
def test_an_image_links_only_within_its_budget(tmp_path, region, section, room, excess):
    source = f'.section {section}, "a"\n.global reset\nreset: .space {room + excess}\n'
    (tmp_path / "filler.s").write_text(source)
    command = [
        need_tool("arm-none-eabi-gcc", "gcc-arm-none-eabi"),
        *("-nostdlib", f"-Wl,--defsym=STACK_BYTES={STACK_BYTES}", "filler.s"),
        *("-T", ROOT / "hw/stm32f405/stm32f405.ld"),
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    is_refused = f"region `{region}' overflowed by {excess} bytes" in done.stderr
    assert (done.returncode != 0, is_refused) == (excess > 0, excess > 0), done.stderr
