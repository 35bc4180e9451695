import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from onoma.methods.birds.windows import SHORTEST_TAIL_SECONDS, WindowGrid


@given(st.floats(0.001, 2000), st.sampled_from([8000, 22_050, 44_100]), st.sampled_from([0, 0.7, 1.5, 2.9]))
def test_blocks_hold_every_window_once_and_windows_cover_the_recording(seconds, rate, overlap):
    grid = WindowGrid(round(seconds * rate), rate, overlap)
    edges = [grid.passage_edges(block) for block in range(grid.block_count)]
    assert all((np.diff(each) > 0).all() for each in edges)
    windows = np.concatenate([np.arange(each[0], each[-1]) for each in edges])
    assert windows.tolist() == list(range(grid.count))
    starts = grid.starts(windows)
    assert starts[0] == 0
    assert ((np.diff(starts) > 0) & (np.diff(starts) <= grid.length)).all()
    assert starts[-1] + grid.length >= grid.frame_count - SHORTEST_TAIL_SECONDS * rate
    assert starts[-1] + grid.length <= max(grid.frame_count, grid.length)
