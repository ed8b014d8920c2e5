import numpy as np
import pytest

from geobeta.surrogate import saving


@pytest.fixture
def saved(two_planes, tmp_path):
    saving.save(two_planes[1].surrogate.shifted(0.5), tmp_path / "net", {"title": "제방"})
    return tmp_path / "net"


def test_a_loaded_surrogate_is_the_saved_one(two_planes, saved):
    original, points = two_planes[1].surrogate.shifted(0.5), np.random.default_rng(0).normal(0, 4, (50, 2))
    loaded, facts = saving.load(saved)
    assert facts == {"title": "제방"} and list(saved.parent.iterdir()) == [saved]
    assert loaded.architecture == original.architecture
    assert (loaded.members(points) == original.members(points)).all()
    assert (loaded.region.contains(points) == original.region.contains(points)).all()


def test_damage_anywhere_is_harmless_or_gives_one_error(saved):
    whole, points = saved.read_bytes(), np.eye(2)
    expected, refused = saving.load(saved)[0].members(points), 0
    for place in range(0, len(whole), 23):
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :]):
            saved.write_bytes(damaged)
            try:
                assert (saving.load(saved)[0].members(points) == expected).all()
            except ValueError as error:
                assert "damaged" in str(error)
                refused += 1
    assert refused > len(whole) / 23


def test_arrays_that_do_not_fit_their_header(two_planes):
    arrays, header = saving.to_arrays(two_planes[1].surrogate)
    for name, array in arrays.items():
        with pytest.raises(ValueError, match="damaged"):
            saving.from_arrays({**arrays, name: array[..., 1:]}, header)


def test_a_newer_format_asks_for_an_upgrade(saved, monkeypatch):
    monkeypatch.setattr(saving, "FORMAT", 0)
    with pytest.raises(ValueError, match="upgrade"):
        saving.load(saved)
