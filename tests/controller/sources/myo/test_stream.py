"""Sequencing, and what the real device makes of it, on the virtual clock."""

import random

import numpy as np
import pytest

from myoloop._io.sources.myo import protocol
from support.myo_bench import (
    VirtualLink,
    band_performing,
    numbered,
    numbered_band,
    numbers_in,
    wear,
)

SETTLED = 100  # ticks


def rows_of_packets(packets):
    return sorted(2 * packet + row for packet in packets for row in (0, 1))


def lost_rows(rows):
    return np.flatnonzero(np.isnan(rows).any(axis=1)).tolist()


def assert_in_place(rows, lost_packets=()):
    expected = numbered()[: len(rows)].copy()
    expected[rows_of_packets(lost_packets)] = np.nan
    np.testing.assert_array_equal(rows, expected)


@pytest.mark.parametrize("rate_hz", [198, 202])
def test_an_hour_of_bursts_and_drift_causes_no_hold_and_no_growing_delay(rate_hz):
    band = band_performing(
        "rest", "close", rate_hz=rate_hz, interval_s=0.03, missed_event_share=0.1
    )
    worn = wear(band, 3600)
    assert 2 * band.packet_count == pytest.approx(3600 * rate_hz, abs=20)
    assert not worn.is_holding[SETTLED:].any()
    assert 0 <= worn.delay_s[SETTLED:].min() <= worn.delay_s[SETTLED:].max() < 0.07
    assert np.ptp(worn.delay_s.reshape(60, -1).mean(axis=1)) < 0.003  # between minutes
    assert worn.grasp[-300:].min() < 0.1 < 0.7 < worn.grasp[-300:].max()


@pytest.mark.parametrize(("missed_event_share", "holds"), [(0, False), (0.1, True)])
def test_at_a_connection_interval_of_50_ms_a_missed_event_is_a_hold(missed_event_share, holds):
    band = band_performing("close", interval_s=0.05, missed_event_share=missed_event_share)
    assert wear(band, 5).is_holding[SETTLED:].any() == holds


def test_a_dropout_holds_and_then_recovers():
    band = band_performing("close", seconds=10, dropouts_s=[(3, 5)])
    worn = wear(band, 8)
    assert not worn.is_holding[SETTLED:300].any()
    assert worn.is_holding[309:510].all()
    assert not worn.is_holding[550:].any()
    assert (band.connections, worn.grasp[-100:].mean() > 0.7) == (2, True)


def test_a_dropout_leaves_as_many_lost_samples_as_it_lasted():
    rows = VirtualLink(numbered_band(dropouts_s=[(1, 3)])).run(4)
    assert len(lost_rows(rows)) == pytest.approx(400, abs=8)
    assert len(rows) == pytest.approx(800, abs=8)


def test_a_band_that_delivers_50_hz_is_told_of_once_and_so_is_its_recovery():
    band = numbered_band()
    link = VirtualLink(band, protocol.EMG[:1])
    rows = link.run(16)
    assert [news.partition(":")[0] for news in link.news] == [
        "only 50 of the Myo's 200 samples a second arrive"
    ]
    assert len(lost_rows(rows)) / len(rows) == pytest.approx(0.75, abs=0.01)
    band.subscriptions.update(protocol.EMG)
    link.run(11)
    assert link.news[1:] == ["the Myo is back at its full rate"]


@pytest.mark.parametrize("interval_s", [0.0075, 0.015, 0.03, 0.05, 0.1])
def test_samples_that_arrive_in_groups_each_come_exactly_once(interval_s):
    link = VirtualLink(numbered_band(interval_s=interval_s, missed_event_share=0.1))
    rows = link.run(5)
    assert len(rows) == pytest.approx(1000, abs=2 * interval_s * 200 + 2)
    assert_in_place(rows)


@pytest.mark.parametrize("most_per_event", [1000, 3])
def test_a_burst_of_stale_samples_loses_none_and_moves_nothing(most_per_event):
    stall = {"stalls_s": [(1.4, 2.9)], "most_per_event": most_per_event}
    assert_in_place(VirtualLink(numbered_band(**stall)).run(6))

    movements = ["rest"] * 3 + ["close"] + ["rest"] * 8  # the whole grasp is inside the stall
    assert wear(band_performing(*movements, seconds=0.5), 6).grasp.max() > 0.5
    worn = wear(band_performing(*movements, seconds=0.5, **stall), 6)
    assert worn.is_holding[150:290].all()
    assert not worn.is_holding[500:].any()
    assert worn.grasp.max() < 0.05


def test_longer_packets_are_used_and_short_ones_counted_as_lost():
    link = VirtualLink(numbered_band(resized={5: 17, 6: 20, 9: 15, 20: 0}))
    assert_in_place(link.run(1), [9, 20])
    assert link.news == ["packets from the Myo that were too short to use: 1"]


def test_bytes_are_signed():
    packet = bytes.fromhex("09 0D 01 FE FE FE FA 02 06 E9 FC FD FC FE 05 02")
    assert protocol.rows_of([packet]).tolist() == [
        [9, 13, 1, -2, -2, -2, -6, 2],
        [6, -23, -4, -3, -4, -2, 5, 2],
    ]
    extremes = protocol.rows_of([bytes.fromhex("FE F2 80 7F") * 4])
    assert extremes[0, :4].tolist() == [-2, -14, -128, 127]


@pytest.mark.parametrize("overtaken", [{1}, {10, 23, 36, 49}, {21, 22}, range(1, 90, 2)])
def test_reordered_notifications_are_put_back_and_no_loss_is_invented(overtaken):
    assert_in_place(VirtualLink(numbered_band(overtaken=overtaken)).run(2))


@pytest.mark.parametrize("lost", [{9}, {9, 10}, {9, 10, 11}, {9, 11}, {9, 12}, range(9, 40)])
def test_lost_packets_are_flagged_in_their_places(lost):
    assert_in_place(VirtualLink(numbered_band(lost=lost)).run(2), lost)


@pytest.mark.parametrize("rate_hz", [198, 202])
@pytest.mark.parametrize("count", [4, 5, 8, 100])
def test_whole_rotations_that_are_lost_are_found_from_the_time(count, rate_hz):
    rows = VirtualLink(numbered_band(lost=range(1000, 1000 + count), rate_hz=rate_hz)).run(13)
    assert len(lost_rows(rows)) == 2 * count
    assert 2000 <= lost_rows(rows)[0] <= lost_rows(rows)[-1] < 2000 + 2 * count + 70
    assert numbers_in(rows)[-1] == len(rows) - 1


def test_with_one_packet_in_twenty_lost_the_rest_come_once_and_the_count_stays_true():
    chance = random.Random(0)
    lost = {packet for packet in range(1, 5900) if chance.random() < 0.05}
    rows = VirtualLink(numbered_band(lost=lost)).run(60)
    numbers = numbers_in(rows)
    arrived = sorted(set(range(len(rows))) - set(rows_of_packets(lost)))
    assert sorted(numbers[~np.isnan(numbers)]) == arrived
    assert np.count_nonzero(numbers == np.arange(len(rows))) > 0.99 * len(arrived)


def test_a_single_lost_packet_is_bridged_and_a_long_loss_holds():
    worn = wear(band_performing("close", seconds=6, lost={200, *range(400, 420)}), 6)
    assert not worn.is_holding[SETTLED:400].any()
    assert worn.is_holding[410:440].all()
    assert not worn.is_holding[500:].any()
