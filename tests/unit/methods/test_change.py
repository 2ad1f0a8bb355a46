"""Whether the bands bear a change out."""

import numpy as np

from histocover.methods.change import Noise, difference_sums


def test_a_shift_of_the_whole_scene_is_no_change_and_one_beyond_its_noise_is():
    before = np.full(1000, 5000, np.uint16)
    after = before - np.tile(np.uint16([290, 310]), 500)
    halves = [difference_sums([(before[part], after[part])]) for part in (np.s_[:7], np.s_[7:])]
    noise = Noise.of(sum(halves).tolist())
    assert noise == Noise((-300,), (10,))
    later = np.uint16([4700, 4719, 4721, 4679, 5000])
    assert noise.exceeded([(before[:5], later)]).tolist() == [False, False, True, True, True]


def test_equal_scenes_and_scenes_with_no_unchanged_ground_have_the_noise_of_rounding():
    same, none = np.uint16([3, 9]), np.uint16([])
    for pair in ((same, same), (none, none)):
        noise = Noise.of(difference_sums([pair]).tolist())
        assert noise.exceeded([(same, np.uint16([4, 11]))]).tolist() == [False, True]
